import gc
import itertools
import os
import shutil
import socket

from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.messages.language import language
from drawbar.pipeline.stages.prepare import layers_of, network_of, within
from tests.support import snapshot

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

import drawbar
from drawbar.cli import main
from tests.books import Book
from tests.support import Answer, Railway, write_campaign


@pytest.fixture(autouse=True)
def _isolated(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", os.fstat)  # No test cuts the power, so none need wait for the disk.
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DRAWBAR_DEBUG", "1")
    for name in ("DRAWBAR_STORE", "DRAWBAR_LANG", "DRAWBAR_DASK", "PREFECT_API_URL"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Answer(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def campaign(tmp_path):
    """Writes a campaign: the base one, with any tables replaced, added, or dropped by None."""
    numbers = itertools.count(1)
    return lambda name=None, **tables: write_campaign(tmp_path / (name or f"campaign{next(numbers)}"), **tables)


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """Gives a campaign's folder a store of its own. One that was published before is copied, which is far quicker."""
    originals = {}

    def publish(folder):
        key, store = (folder.name, frozenset(snapshot(folder).items())), folder.with_name(f"{folder.name}-store")
        if key in originals:
            return Railway(shutil.copytree(originals[key], store))
        Railway(store).add(folder)
        originals[key] = shutil.copytree(store, tmp_path_factory.mktemp("published") / "store")
        return Railway(store)

    return publish


@pytest.fixture
def railway(campaign, published):
    """Publishes such a campaign in a store of its own."""
    return lambda **tables: published(campaign(**tables))


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    store = tmp_path_factory.mktemp("demo") / "store"
    drawbar.run(drawbar.example(), store=store, direct=True)
    return Railway(store)


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture
def book(campaign):
    """Rates such a campaign in memory. Any later campaigns are given as dicts of their tables."""
    return lambda *later, **tables: Book.of(campaign(**tables), *(campaign(base=False, **own) for own in later))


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
            assert language("es").word(found) != found.text()
        return network

    return lay


@pytest.fixture
def dead_url():
    """On a port that is held, and not listened on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}/api"


@pytest.fixture
def decoys(tmp_path, monkeypatch, dead_url):
    """Every way of naming a server that Prefect would follow unasked."""
    (tmp_path / ".env").write_text(f"PREFECT_API_URL={dead_url}\nPREFECT_SERVER_DATABASE_CONNECTION_URL=nonsense\n")
    (tmp_path / "prefect.toml").write_text(f'[api]\nurl = "{dead_url}"\n')
    (tmp_path / "pyproject.toml").write_text(f'[tool.prefect.api]\nurl = "{dead_url}"\n')
    (tmp_path / "profiles.toml").write_text(
        f'active = "far"\n[profiles.far]\nPREFECT_API_URL = "{dead_url}"\n'
        'PREFECT_SERVER_DATABASE_CONNECTION_URL = "nonsense"\n'
    )
    monkeypatch.setenv("PREFECT_PROFILES_PATH", str(tmp_path / "profiles.toml"))
    monkeypatch.setenv("PREFECT_PROFILE", "far")


def pytest_collection_finish():
    gc.collect()
    gc.freeze()  # Otherwise every full collection walks all the libraries and tests again.
