"""Logs, streamed in blocks. A format is a function from a `LogInput` to blocks of `Channels`; `reader` lists them."""

from drawbar.pipeline.ingest.logs.reader import LogReader, is_log

__all__ = ["LogReader", "is_log"]
