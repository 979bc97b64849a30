import pandas as pd
import pytest

from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.ingest.logs import LogReader, lines
from drawbar.pipeline.schema.settings import Reading


@pytest.fixture
def findings():
    return Findings()


@pytest.fixture
def read(tmp_path, findings):
    """The samples of a log, which is written first if its lines are given."""

    def samples(name, content=None, **mappings):
        if content is not None:
            (tmp_path / name).write_bytes(("\r\n".join(content) + "\r\n").encode("cp1252"))
        blocks = LogReader(tmp_path / name, name, Reading(columns={"logs": mappings} if mappings else {}), findings)
        return pd.concat((pd.DataFrame(block.channels) for block in blocks), ignore_index=True)

    return samples


@pytest.fixture(params=[2**22, 1500], ids=["one block", "many blocks"])
def any_blocks(request, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_BYTES", request.param)
