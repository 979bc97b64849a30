"""A caller's arguments, checked in the same way for the commands, `drawbar.run` and the flows."""

import importlib.util
import math
import os
from collections.abc import Sequence
from pathlib import Path

from drawbar.pipeline.messages.language import language
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.stages.job import Job
from drawbar.pipeline.store.state import Store

PathLike = str | os.PathLike[str]


def job_for(
    campaigns: PathLike | Sequence[PathLike] | None,
    store: PathLike | None,
    *,
    max_raise_pct: float | None,
    report: bool,
    lang: str,
    force: bool = False,
    guarded: bool = False,
) -> Job:
    """Its paths are absolute, so it means the same in any process."""
    if max_raise_pct is not None and not 0 <= max_raise_pct < math.inf:
        raise DrawbarError(f"--max-raise is a percentage of 0 or more, not {max_raise_pct:g}.")
    if campaigns is None:
        campaigns = []
    elif isinstance(campaigns, str | os.PathLike):
        campaigns = [campaigns]
    return Job(
        str(Store(store).root),
        [os.path.abspath(path) for path in campaigns],  # noqa: PTH100 (a link keeps its own name)
        max_raise_pct=max_raise_pct,
        guarded=guarded,
        force=force,
        report=report,
        lang=language(lang).name,
    )


def inbox_folder(inbox: PathLike) -> Path:
    if not Path(inbox).is_dir():
        raise DrawbarError(f"There is no folder {inbox}. Make it first.")
    return Path(inbox).resolve()


def require_dask_extra(dask: str | None) -> None:
    if dask and not importlib.util.find_spec("prefect_dask"):
        raise DrawbarError("--dask needs the optional extra. Install Drawbar with [dask].")
