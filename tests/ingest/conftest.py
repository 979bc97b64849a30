import pytest

import drawbar
from drawbar.pipeline.ingest.campaign import read_campaign


@pytest.fixture
def read(campaign, tmp_path):
    """One column of one table, from a campaign that must be sound."""

    def column(table, name, folder=None, **tables):
        found = read_campaign(folder or campaign(**tables), tmp_path / "scratch")
        found.findings.raise_problems()
        return [record.get(name) for record in found.records[table]]

    return column


@pytest.fixture
def problems(campaign):
    return lambda folder=None, **tables: "\n".join(drawbar.validate(folder or campaign(**tables)))
