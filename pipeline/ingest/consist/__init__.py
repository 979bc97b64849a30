"""A train to check. It is read whole, or refused."""

from drawbar.pipeline.ingest.consist.locomotives import WorkingLocomotive
from drawbar.pipeline.ingest.consist.reader import read_consist

__all__ = ["WorkingLocomotive", "read_consist"]
