import pytest

from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.stages.prepare import layers_of, network_of, within
from tests.support import write_campaign


@pytest.fixture
def stack(tmp_path_factory):
    """The network of campaigns c1, c2 and so on, with no store. The first has the base tables too."""

    def lay(*tables):
        root = tmp_path_factory.mktemp("stack")
        folders = [write_campaign(root / f"c{n}", base=n == 1, **own) for n, own in enumerate(tables, 1)]
        campaigns = [read_campaign(folder, root) for folder in folders]
        network = network_of(layers_of(None, campaigns), campaigns)
        network.problems.extend(p for one in campaigns for p in within(one.name, one.findings.problems))
        for found in network.notices:
            assert found.text("es") != found.text()
        return network

    return lay


@pytest.fixture
def merged(stack):
    """Some columns of one table of a sound network, and its warnings by code."""

    def columns(table, names, *tables):
        network = stack(*tables)
        assert not network.problems
        rows = [tuple(row.get(name) for name in names.split()) for row in network.records[table]]
        return rows, {found.code: found.text() for found in network.notices}

    return columns


@pytest.fixture
def refusal(stack):
    return lambda *tables: "\n".join(map(str, stack(*tables).problems))
