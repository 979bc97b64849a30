"""The engineering studies. Each returns its tables by name, the main one first and `notes` last."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from drawbar.api import Names, PathLike, as_list, open_release
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.inputs.columns import CAR_MASS_RANGE_T, STEEPEST_PERMILLE
from drawbar.pipeline.schema.names import resolve
from drawbar.pipeline.schema.outputs.study import Study, require

if TYPE_CHECKING:
    import pandas as pd

    from drawbar.pipeline.physics.locomotive import Locomotive
    from drawbar.pipeline.stages.study_basis import StudyBasis

    Frames = dict[str, pd.DataFrame]

_DIVISORS = ("receipts_unit", "tonne_km_unit", "payload_share", "train_t")
"""The constants that may not be 0."""


def _basis(store: PathLike | None) -> "StudyBasis":
    """A study uses a store only when one is named, so that it never picks one up unnoticed."""
    from drawbar.pipeline.stages.study_basis import StudyBasis

    return StudyBasis(open_release(store, None) if store else None)


def _path(path: PathLike | None) -> Path | None:
    return Path(path) if path else None


def _adhesion(value: float | None, name: Message) -> float | None:
    return None if value is None else require(value, 0.01, 0.6, name, Message("argument.adhesion_hint"))


def _grade(value: float) -> float:
    return require(value, 0, 2 * STEEPEST_PERMILLE, Message("argument.grade"), Message("argument.grade_hint"))


def _finish(study: Study, out: PathLike | None, lang: str) -> "Frames":
    import pandas as pd

    from drawbar.reports.wording import Wording

    say = Wording(lang)
    if out is not None:
        from drawbar.reports.pages.study import write_study

        write_study(study, Path(out), say)
    frames = {name: pd.DataFrame(rows).assign(basis=study.basis.name) for name, rows in study.tables.items()}
    return frames | {"notes": pd.DataFrame({"note": [say.notice(note) for note in [study.basis.said, *study.notes]]})}


def study_routes(
    profile: PathLike,
    *,
    locomotives: PathLike | None = None,
    locomotive: Names = None,
    costs: PathLike | None = None,
    traffic_t: float | None = None,
    speed_kmh: float | None = None,
    entry_speed_kmh: float | None = None,
    car_mass_t: float = 30,
    train_length_m: float | None = None,
    threshold_permille: float = 10,
    by_degree_of_curve: bool = False,
    constants: Mapping[str, float] | None = None,
    store: PathLike | None = None,
    out: PathLike | None = None,
    lang: str = "en",
) -> "Frames":
    """Compare the lines of a profile.

    The speed and the train's length are by default the store's, or else 20 km/h and 400 m. The entry speed, for
    momentum, is by default 20 km/h above the speed.
    """
    from drawbar.pipeline.stages import studying
    from drawbar.pipeline.studies.costs import Prices
    from drawbar.pipeline.studies.routes import Terms, compare_routes

    known, chosen = [item.name for item in fields(Prices)], dict[str, float]()
    for name, value in (constants or {}).items():
        name = resolve("constant", name, known)
        chosen[name] = require(value, 1e-9 if name in _DIVISORS else 0, 1e15, name)
    basis = _basis(store)
    speed_kmh = basis.speed_kmh if speed_kmh is None else speed_kmh
    train_length_m = basis.settings.train_length_m if train_length_m is None else train_length_m
    terms = Terms(
        require(speed_kmh, 1, 200, Message("argument.speed")),
        require(
            speed_kmh + 20 if entry_speed_kmh is None else entry_speed_kmh,
            speed_kmh,
            250,
            Message("argument.entry_speed"),
        ),
        require(car_mass_t, *CAR_MASS_RANGE_T, Message("argument.car_mass")),
        require(train_length_m, 5, 8000, Message("argument.train_length")),
        None if traffic_t is None else require(traffic_t, 0, 1e9, Message("argument.traffic")),
        _grade(threshold_permille),
        by_degree_of_curve,
        Prices(**chosen),
    )
    tables, notices = studying.read_for_study(Path(profile), "profile")
    fleet_tables, fleet, fleet_notices = studying.study_fleet(_path(locomotives), basis, as_list(locomotive))
    tracks = studying.study_tracks(tables, basis)
    ratings, unrated = studying.rate_lines(tables, tracks, fleet_tables, fleet, terms, basis)
    study = compare_routes(tracks, fleet, ratings, studying.study_costs(_path(costs), tracks), terms, basis)
    study.notes += notices + fleet_notices + unrated
    return _finish(study, out, lang)


def _single_units(
    locomotives: PathLike | None, names: Names, basis: "StudyBasis"
) -> "tuple[list[Locomotive], list[Message]]":
    from drawbar.pipeline.stages.studying import study_fleet

    _, fleet, notices = study_fleet(_path(locomotives), basis, as_list(names))
    if not fleet:
        raise DrawbarError(Message("study.needs_locomotives"))
    return list({unit.name: unit for power in fleet.values() for unit in power.units}.values()), notices


def study_steep(
    locomotives: PathLike | None = None,
    *,
    grade_permille: float,
    adhesion: float | None = None,
    sanded: float | None = None,
    locomotive: Names = None,
    store: PathLike | None = None,
    out: PathLike | None = None,
    lang: str = "en",
) -> "Frames":
    """What each locomotive lifts up a steep grade, and on which grades it works best."""
    from drawbar.pipeline.studies.steep import choose_for_grade

    basis, mu = _basis(store), _adhesion(adhesion, Message("argument.adhesion"))
    if sanded is not None:
        require(sanded, mu or 0.01, 0.6, Message("argument.sanded_adhesion"))
    units, notices = _single_units(locomotives, locomotive, basis)
    study = choose_for_grade(units, _grade(grade_permille), mu, sanded, basis)
    study.notes += notices
    return _finish(study, out, lang)


def study_tunnel(
    *,
    grade_permille: float | Sequence[float] = (),
    outside: float | None = None,
    inside: float | None = None,
    store: PathLike | None = None,
    out: PathLike | None = None,
    lang: str = "en",
) -> "Frames":
    """The grade in a tunnel that matches one outside; and, with a store, the tunnels that set its ratings."""
    from drawbar.pipeline.rate.advice.tunnels import costly_tunnels
    from drawbar.pipeline.rate.network import Network
    from drawbar.pipeline.studies.tunnel import tunnel_grades

    grades = [_grade(grade) for grade in (grade_permille if isinstance(grade_permille, Sequence) else [grade_permille])]
    basis = _basis(store)
    if not basis.release and not grades:
        raise DrawbarError(Message("study.needs_grade"))
    costly = costly_tunnels(Network(basis.release, basis.settings)) if basis.release else None
    mus = (
        _adhesion(outside, Message("argument.adhesion_outside")),
        _adhesion(inside, Message("argument.adhesion_inside")),
    )
    return _finish(tunnel_grades(grades, *mus, costly, basis), out, lang)


def study_locomotive(
    locomotives: PathLike | None = None,
    *,
    locomotive: Names = None,
    train_mass_t: float | None = None,
    grade_permille: float | None = None,
    speed_kmh: float | None = None,
    resistance_kgf_per_t: float | None = None,
    store: PathLike | None = None,
    out: PathLike | None = None,
    lang: str = "en",
) -> "Frames":
    """A performance sheet. With a whole train's mass, a grade and a speed, also the power that the train needs."""
    from drawbar.pipeline.studies.locomotive import performance, power_needed

    basis = _basis(store)
    (units, notices), needed = _single_units(locomotives, locomotive, basis), []
    if train_mass_t is not None and grade_permille is not None and speed_kmh is not None:
        needed = power_needed(
            units,
            require(train_mass_t, 3, 100_000, Message("argument.train_mass")),
            _grade(grade_permille),
            require(speed_kmh, 1, 400, Message("argument.speed")),
            None
            if resistance_kgf_per_t is None
            else require(resistance_kgf_per_t, 0, 60, Message("argument.resistance")),
            basis,
        )
    elif (train_mass_t, grade_permille, speed_kmh, resistance_kgf_per_t) != (None,) * 4:
        raise DrawbarError(Message("study.needs_train"))
    study = performance(units, needed, basis)
    if not study.tables["effort"] and not needed:
        raise DrawbarError(Message("study.needs_effort", why=study.notes[0]))
    study.notes += notices
    return _finish(study, out, lang)
