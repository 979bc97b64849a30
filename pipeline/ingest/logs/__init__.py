"""Logs, streamed in blocks. Each format is a function from a `Source` to blocks of `Channels`; `formats` lists them."""

from drawbar.pipeline.ingest.logs.reader import LogReader, is_log

__all__ = ["LogReader", "is_log"]
