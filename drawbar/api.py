"""The Python API. Each function imports what it needs when called, so `import drawbar` is quick."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, nearest

if TYPE_CHECKING:
    import pandas as pd

    from drawbar.pipeline.rate.train.check import TrainCheck
    from drawbar.pipeline.stages.job import Outcome
    from drawbar.pipeline.store.release import Release
    from drawbar.pipeline.store.sealed import SealedRelease
    from drawbar.scenario import WhatIf

PathLike = str | os.PathLike[str]
Names = str | Sequence[str] | None


def as_list(names: Any) -> list[str]:
    """An argument that may be None, one name or several."""
    return (
        [] if names is None else [str(names)] if isinstance(names, str | os.PathLike) else [str(name) for name in names]
    )


def open_release(store: PathLike | None, release: str | None) -> "Release":
    from drawbar.pipeline.store.release import Release
    from drawbar.pipeline.store.state import Store

    return Release(Store(store), release)


def open_sealed(store: PathLike | None, release: str | None) -> "SealedRelease":
    """For SQL alone, which needs no pandas."""
    from drawbar.pipeline.store.sealed import SealedRelease
    from drawbar.pipeline.store.state import Store

    return SealedRelease(Store(store), release)


def open_for_query(store: PathLike | None, release: str | None, sql: str) -> "SealedRelease":
    """`releases` and `history` can be asked for while no release is in force."""
    from drawbar.pipeline.store.sql.queries import reads_no_release
    from drawbar.pipeline.store.state import Store

    if release is None and reads_no_release(sql):
        state = Store(store).state()
        release = state.current or state.waiting
    return open_sealed(store, release)


def example(name: str = "demo") -> Path:
    """The folder of an example that ships with Drawbar."""
    here = Path(__file__).resolve().parent
    data = here / "data" if (here / "data").is_dir() else here.parent / "data"
    known = sorted(path.name for path in data.iterdir() if path.is_dir())
    if name not in known:
        raise DrawbarError(Message("api.no_example", name=name, offer=nearest(name, known)))
    return data / name


def run(
    campaigns: PathLike | Sequence[PathLike],
    *,
    store: PathLike | None = None,
    direct: bool = False,
    report: bool = True,
    max_raise_pct: float | None = None,
    lang: str = "en",
    force: bool = False,
    draft: bool = False,
    dask: str | None = None,
    prefect_profile: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
    parts_done: Callable[[int, int], None] = lambda *_: None,
) -> "Outcome":
    """Ingest, calibrate, publish and report. The result has `status`, `release`, `in_force` and `report`.

    `draft` holds the release for `approve`, and the result's `draft_report` is then its first page.
    `progress` hears each step begin, and `parts_done` how many of its parts are done, and of how many.
    Prefect runs in a process of its own. For a subflow of your own flow, call `drawbar.flows.recalibrate`.
    """
    from drawbar.flows import order
    from drawbar.flows.child import ChildRunner

    def say(message: Message) -> None:
        progress(message.text())

    if direct and dask:
        raise DrawbarError(Message("run.dask_with_direct"))
    if direct and prefect_profile is not None:
        raise DrawbarError(Message("run.profile_with_direct"))
    job = order.job_for(
        campaigns, store, max_raise_pct=max_raise_pct, report=report, lang=lang, force=force, draft=draft
    )
    if direct:
        return order.run(job, order.Runner(say, parts_done))
    return order.run(job, ChildRunner(say, parts_done, dask, prefect_profile))


def validate(campaign: PathLike, *, store: PathLike | None = None) -> list[str]:
    """A campaign's problems, one for each cause. Names that it does not define are sought in the store."""
    from drawbar.pipeline.stages.validate import validate_campaign
    from drawbar.pipeline.store.state import Store

    return [problem.said.text() for problem in validate_campaign(Path(campaign), Store(store)).problems]


def what_if(
    campaigns: PathLike | Sequence[PathLike],
    *,
    store: PathLike | None = None,
    out: PathLike | None = None,
    lang: str = "en",
    units: str = "metric",
    progress: Callable[[str], None] = lambda _: None,
) -> "WhatIf":
    """Rate campaigns on top of the store, which is only read, and publish nothing.

    The result has the frames `journeys` (cars and tonnes gained, and the next bottleneck) and `ratings` (as `diff`),
    the lists `inputs`, `basis` and `warnings`, and `as_dict()`. With `out`, a page is written in that folder.
    """
    from drawbar.pipeline.store.state import Store
    from drawbar.scenario import try_campaigns

    paths = [Path(os.path.abspath(path)) for path in as_list(campaigns)]  # noqa: PTH100 (a link keeps its own name)
    folder = None if out is None else Path(out)
    return try_campaigns(paths, Store(store), folder, lang, units, lambda said: progress(said.text()))


def query(sql: str, *, store: PathLike | None = None, release: str | None = None) -> "pd.DataFrame":
    """The answer to one SELECT or PIVOT over a release's views. See also `attrs["warnings"]`."""
    from drawbar.cautions import standing_warnings
    from drawbar.pipeline.store.sql.queries import answering

    opened = open_for_query(store, release, sql)
    with answering(opened, sql) as cursor:
        table = cursor.df()
    table.attrs["warnings"] = [said.text() for said in standing_warnings(opened)]
    return table


def export(file: PathLike, *, store: PathLike | None = None, release: str | None = None) -> Path:
    """Write a release as one file that needs no store, a `.duckdb` or an `.xlsx`, and return its path."""
    from drawbar.reports.exports.files import export_release

    return export_release(open_sealed(store, release), Path(file))


def ratings(
    *,
    section: Names = None,
    locomotive: Names = None,
    direction: Names = None,
    temperature_c: float | None = None,
    rail: str | None = None,
    store: PathLike | None = None,
    release: str | None = None,
) -> "pd.DataFrame":
    """Rows of the `ratings` view. `attrs["warnings"]` lists what must be known beside them."""
    from drawbar.cautions import rating_rows

    opened = open_sealed(store, release)
    rows = rating_rows(opened, as_list(section), as_list(locomotive), as_list(direction or None), temperature_c, rail)
    table = query(rows.sql, store=store, release=opened.id)
    table.attrs["warnings"] = rows.warnings
    return table


def check(
    consist: "PathLike | Sequence[float] | pd.DataFrame | None" = None,
    *,
    section: Names = None,
    origin: str | None = None,
    destination: str | None = None,
    via: Names = None,
    locomotive: Names = None,
    direction: Names = None,
    temperature_c: float | None = None,
    rail: str | None = None,
    cars: int | None = None,
    gross_t: float | None = None,
    length_m: float | None = None,
    brake_weight_t: float | None = None,
    car_type: str | None = None,
    ignore_columns: Names = None,
    store: PathLike | None = None,
    release: str | None = None,
) -> "TrainCheck":
    """May this train go? `consist` is a file, a frame with the same columns, or each car's gross tonnes.

    In its place give `cars` and `gross_t`, and any `length_m`, `brake_weight_t` and `car_type`: the totals of the cars,
    without the working locomotives. A list of several trains is refused; give it to `check_trains`.

    Give the stations `origin` and `destination`, with `via` where there are two ways. Or name each `section`, and
    those between are checked too; `direction` is then one for them all or one for each, and forward by default.
    `rail` is dry by default. `ignore_columns` names columns to leave unread. The result says what was `understood`,
    and has any `warnings`.
    """
    from drawbar.answers import Asked
    from drawbar.day import answers_for
    from drawbar.pipeline.ingest.consist.equal_cars import TrainTotals

    ends, totals = (origin, destination, as_list(via)), TrainTotals(cars, gross_t, length_m, brake_weight_t, car_type)
    asked = Asked(as_list(section), as_list(locomotive), as_list(direction), temperature_c, rail or "", *ends)
    opened = open_release(store, release)
    (answer,) = answers_for(opened, asked, consist, as_list(ignore_columns), totals, only_one=True)
    assert answer.check, "a lone train's error is raised"
    return answer.check


def check_trains(
    trains: "PathLike | pd.DataFrame",
    *,
    section: Names = None,
    origin: str | None = None,
    destination: str | None = None,
    via: Names = None,
    locomotive: Names = None,
    direction: Names = None,
    temperature_c: float | None = None,
    rail: str | None = None,
    ignore_columns: Names = None,
    store: PathLike | None = None,
    release: str | None = None,
) -> "pd.DataFrame":
    """May each of these trains go? A row a train, for a consist that has a `train` column.

    The list may give each train's `from`, `to`, `via`, `locomotive`, `temperature_c` and `rail`; the arguments, as
    for `check`, give what it leaves out. One of several trains that cannot be read or asked has the `verdict`
    "not_checked", `go` false and its `reason`. `attrs["warnings"]` has all the trains' warnings.
    """
    import pandas as pd

    from drawbar.answers import Asked
    from drawbar.day import answers_for

    ends = origin, destination, as_list(via)
    asked = Asked(as_list(section), as_list(locomotive), as_list(direction), temperature_c, rail or "", *ends)
    answers = answers_for(open_release(store, release), asked, trains, as_list(ignore_columns))
    table = pd.DataFrame([answer.as_row() for answer in answers])
    table.attrs["warnings"] = [*dict.fromkeys(said for answer in answers for said in answer.warnings)]
    return table


def through(
    *,
    section: Names = None,
    origin: str | None = None,
    destination: str | None = None,
    via: Names = None,
    locomotive: Names,
    car_mass_t: float | None = None,
    car_length_m: float | None = None,
    car_type: str | None = None,
    direction: Names = None,
    temperature_c: float | None = None,
    rail: str = "dry",
    store: PathLike | None = None,
    release: str | None = None,
) -> "pd.DataFrame":
    """The load of cars of one weight on each of a run of sections. `sets_rating` marks the one that limits them all.

    The way is given as for `check`. `attrs["warnings"]` lists what must be known beside the answer.
    A `car_type` from the catalogue gives the cars' axles; and their length and mass, unless those are given.
    """
    from drawbar.answers import Asked, through_loads

    ends = origin, destination, as_list(via)
    asked = Asked(as_list(section), as_list(locomotive), as_list(direction), temperature_c, rail, *ends)
    return through_loads(open_release(store, release), asked, car_mass_t, car_length_m, car_type or "")


def report(
    out: PathLike,
    *,
    format: str = "html",
    section: Names = None,
    lang: str = "en",
    units: str = "metric",
    store: PathLike | None = None,
    release: str | None = None,
) -> list[Path]:
    """Write a release's reports into a folder, and return their paths, the one to open first."""
    from drawbar.reports.publish.write import write_reports

    return write_reports(open_release(store, release), Path(out), format, lang, units, as_list(section))


def compared(old: str | None, new: str | None, store: PathLike | None) -> "tuple[Release, Release]":
    """The two releases that `diff` compares, the earlier first."""
    current = open_release(store, None)
    held = current.store.state().waiting
    after = open_release(store, new or (held if old is None else None))
    before = open_release(store, old) if old else after.previous if after.id != held else current
    if before is None:
        raise DrawbarError(Message("api.nothing_to_compare", release=after.id))
    return before, after


def diff(old: str | None = None, new: str | None = None, *, store: PathLike | None = None) -> "pd.DataFrame":
    """The ratings that moved, and why.

    By default a held release against the one in force, or that against its forerunner.
    """
    from drawbar.pipeline.compare.notice import changes

    return changes(*compared(old, new, store))
