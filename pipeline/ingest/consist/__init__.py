"""A train to check. It is read whole, or refused."""

from drawbar.pipeline.ingest.consist.locomotives import WorkingLocomotive
from drawbar.pipeline.ingest.consist.reader import read_consist
from drawbar.pipeline.ingest.consist.sheet import ConsistSource

__all__ = ["ConsistSource", "WorkingLocomotive", "read_consist"]
