import itertools
import os
import shutil
from collections import defaultdict

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

import drawbar
from drawbar.cli import main
from tests.books import Book
from tests.support import CASES, Answer, Railway, write_campaign


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out `long` tests, and take a sample of each `sweep`")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--quick"):
        return
    places, kept, left = defaultdict(itertools.count), [], []
    for item in items:
        sweep = item.get_closest_marker("sweep")
        between_samples = sweep and next(places[item.function]) % sweep.kwargs["every"]
        (left if between_samples or item.get_closest_marker("long") else kept).append(item)
    config.hook.pytest_deselected(items=left)
    items[:] = kept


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


@pytest.fixture
def railway(campaign):
    """Publishes such a campaign in a store of its own."""
    return lambda **tables: Railway.publish(campaign(**tables))


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    store = tmp_path_factory.mktemp("demo") / "store"
    drawbar.run(drawbar.example(), store=store, direct=True)
    return Railway(store)


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture
def case(tmp_path):
    """Publishes one of the reference cases, which are kept beside the repository."""
    if not CASES.is_dir():
        pytest.skip(f"the reference cases are not at {CASES}")
    return lambda name: Railway.publish(shutil.copytree(CASES / name, tmp_path / name, copy_function=shutil.copyfile))


@pytest.fixture
def book(campaign):
    """Rates such a campaign in memory. Any later campaigns are given as dicts of their tables."""
    return lambda *later, **tables: Book.of(campaign(**tables), *(campaign(base=False, **own) for own in later))
