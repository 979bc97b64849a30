import os
import shutil
from pathlib import Path

import pytest

from drawbar.pipeline.store import files as windows
from tests.support import ROOT, Railway


@pytest.fixture
def built(campaign, published, monkeypatch):
    railway = published(campaign("base"))
    monkeypatch.setenv("DRAWBAR_STORE", str(railway.store))
    return railway


@pytest.fixture
def old(tmp_path, monkeypatch):
    """Made by version 0.1.0: r0001 of 1,157 t, r0002 of 1,257 t in force with its reports, and r0003 held."""
    shutil.unpack_archive(ROOT / "tests" / "store" / "three-releases-0.1.0.zip", tmp_path / "old")
    monkeypatch.setenv("DRAWBAR_STORE", str(tmp_path / "old" / "store"))
    return Railway(tmp_path / "old" / "store")


@pytest.fixture
def held_open(monkeypatch):
    """By a file's name, how many more times it refuses to be moved, replaced or deleted."""
    refusals = {}

    def guarded(real):
        def call(*paths, **options):
            for path in map(Path, paths):
                in_use = refusals.get(path.name, 0) > 0 and path.exists() and path.parent.parent.parent.name != "work"
                if in_use:
                    refusals[path.name] -= 1
                    raise PermissionError(13, "The file is being used by another process", str(path))
            return real(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    monkeypatch.setattr(windows, "IS_WINDOWS", True)
    monkeypatch.setattr(windows, "PATIENCE_S", 0.5)
    return refusals
