"""How steep a tunnel may be, so that its poor adhesion costs no load."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.physics import adhesion
from drawbar.pipeline.physics.tonnage import REFERENCE_CAR_T
from drawbar.pipeline.schema.outputs.study import Basis, CostlyTunnel, Plot, Study, StudyRow

_GRADES = range(10, 71, 10)
_PAIRS = ((7, 9), (6, 8), (7, 10), (6, 9), (5, 8), (6, 10), (5, 9), (5, 10))
"""Flores's adhesions outside and inside, as one in so many."""


def _row(grade: float, outside: float, inside: float, basis: Basis) -> StudyRow:
    train = [float(basis.train_kgf_per_t(REFERENCE_CAR_T, basis.speed_kmh))] if basis.own_resistance else []
    simple = adhesion.tunnel_grade_permille(grade, outside, inside, *train)
    climbs = grade < 1000 * outside - adhesion.FLORES_OWN_KGF_PER_T
    return {
        "grade_permille": grade,
        "outside": outside,
        "inside": inside,
        "tunnel_grade_permille": simple,
        "tunnel_grade_full_permille": adhesion.tunnel_grade_full_permille(grade, outside, inside, *train)
        if climbs
        else None,
    }


def tunnel_grades(
    grades: Sequence[float],
    outside: float | None,
    inside: float | None,
    costly: list[CostlyTunnel] | None,
    basis: Basis,
) -> Study:
    """The grade inside a tunnel to match each of `grades`, in ‰, given μ `outside` and `inside` or else the basis's.

    `costly` are a release's tunnels that set a rating. With no `grades` they are the main table.
    """
    outside = outside or basis.least_adhesion("dry", tunnel=False)
    inside = inside or basis.least_adhesion("wet", tunnel=True)
    if inside > outside:
        raise DrawbarError(Message("study.adhesions_swapped", inside=inside, outside=outside))
    rows = [_row(grade, outside, inside, basis) for grade in grades]
    if too_steep := [row["grade_permille"] for row in rows if row["tunnel_grade_full_permille"] is None]:
        raise DrawbarError(Message("study.too_steep_outside", outside=outside, grade=too_steep[0]))
    falling = Message("tunnel_falls")
    for row in rows:
        row["flags"] = falling.text() if row["tunnel_grade_permille"] < 0 else ""
    pairs = list(dict.fromkeys([(outside, inside), *((1 / out, 1 / within) for out, within in _PAIRS)]))
    ranges = [_row(grade, *pair, basis) for pair in pairs for grade in _GRADES]
    series = [
        (
            Message("page.adhesion_pair", outside=1 / pair[0], inside=1 / pair[1]).text(),
            np.array([0, 70]),
            np.array([_row(grade, *pair, basis)["tunnel_grade_permille"] for grade in (0, 70)]),
        )
        for pair in [pairs[0], *pairs[1::2]]
    ]
    tables = {"grades": rows} if rows else {}
    if costly is not None:
        tables["tunnels"] = [asdict(tunnel) for tunnel in costly]
    tables["ranges"] = ranges
    notes = [falling] if any(row["flags"] for row in rows) else []
    if costly == []:
        notes.append(Message("no_costly_tunnel"))
    return Study(
        "tunnel", basis, tables, [Plot("plot_tunnel", "grade_permille", "tunnel_grade_permille", series)], notes
    )
