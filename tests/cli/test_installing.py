"""Drawbar installs under one name, and is not troubled by a project's own modules."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]
SOURCE = ("drawbar", "flows", "pipeline", "reports", "data")
LIBRARIES = str(Path(pytest.__file__).parents[1])


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def source_files(root):
    paths = (path for folder in SOURCE for path in (root / folder).rglob("*"))
    return {path.relative_to(root) for path in paths if path.is_file() and path.suffix != ".pyc"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The source in a repository of its own, installed from that repository's URL."""
    repository, site = tmp_path_factory.mktemp("repository"), tmp_path_factory.mktemp("site")
    for name in [*source_files(ROOT), "pyproject.toml", "README.md", "LICENSE"]:
        (repository / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / name, repository / name)
    git = ["git", "-C", repository, "-c", "user.name=Drawbar", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "The source"]):
        subprocess.run([*git, *step], check=True, capture_output=True)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    python("-m", "pip", "install", *offline, "--target", site, f"git+{repository.as_uri()}")
    return site


@pytest.fixture
def crowded(tmp_path):
    """The working folder of a project whose modules are named like our folders."""
    (tmp_path / "pipeline.py").write_text("MINE = True\n")
    (tmp_path / "reports.py").write_text("raise SystemExit('theirs was imported')\n")
    (tmp_path / "flows").mkdir()
    (tmp_path / "flows" / "nightly.py").write_text("MINE = True\n")


def test_every_file_is_installed_under_one_name(site):
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"bin", "drawbar"}
    installed = {path for path in (site / "drawbar").rglob("*") if path.is_file() and path.suffix != ".pyc"}
    assert installed == {site / ("" if path.parts[0] == "drawbar" else "drawbar") / path for path in source_files(ROOT)}
    assert site / "drawbar" / "py.typed" in installed


def test_the_installed_copy_runs_the_demo_through_prefect(site, crowded, decoys, tmp_path, prefect_home):
    """With -S the editable install is not seen, and this environment lends only its libraries."""
    path = os.pathsep.join([str(site), LIBRARIES])
    done = python("-S", "-m", "drawbar", "demo", PYTHONPATH=path, PREFECT_HOME=str(prefect_home))
    assert "Traceback" not in done.stderr
    assert (tmp_path / "drawbar-store" / "reports" / "tonnage-book.pdf").exists()


def test_the_editable_install_leaves_a_project_its_own_names(crowded):
    code = "import drawbar.reports.wording, pipeline, flows.nightly; drawbar.run, drawbar.flows; print(pipeline.MINE)"
    assert python("-c", code, PYTHONPATH="").stdout.strip() == "True"


def test_a_checkout_runs_with_nothing_installed(monkeypatch):
    monkeypatch.chdir(ROOT)
    done = python("-S", "-m", "drawbar", "--help", PYTHONPATH=LIBRARIES)
    assert "ratings" in done.stdout
