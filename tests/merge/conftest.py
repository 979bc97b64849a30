import pytest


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
