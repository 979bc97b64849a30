"""A later profile changes only the kilometres, and the features, that it states."""

import random
from itertools import pairwise

import pytest

from tests.support import ON_LINE, rows

PLAIN, POINTS = "line,from_km,to_km,grade_permille", "line,km,elevation_m"
FULL = f"{PLAIN},tunnel,curve_radius_m"
FIRST = {"sections": ON_LINE, "profile": f"{FULL}\nM,0,1,4,,\nM,1,3,15,yes,\nM,3,5,-9,,320\nM,5,6,4,,"}


@pytest.fixture
def after(merged):
    def lay(*profiles, first=FIRST):
        columns = "from_km to_km grade_permille tunnel curve_radius_m"
        found, said = merged("profile", columns, first, *({"profile": profile} for profile in profiles))
        return sorted((*row[:3], bool(row[3]), row[4] or 0) for row in found), said

    return lay


@pytest.mark.parametrize("later", [f"{PLAIN}\nM,0,6,8", f"{FULL}\nM,0,6,8,,", f"{POINTS}\nM,0,100\nM,6,148"])
def test_a_silent_profile_keeps_tunnels_and_curves(after, later):
    assert after(later) == ([(0, 1, 8, False, 0), (1, 3, 8, True, 0), (3, 5, 8, False, 320), (5, 6, 8, False, 0)], {})


@pytest.mark.parametrize("word", ["no", "none", "ninguno"])
def test_one_value_speaks_for_the_whole_column(after, word):
    found, said = after(f"{FULL}\nM,0,0.5,8,{word},\nM,0.5,6,8,,")
    assert [row[3:] for row in found] == [(False, 0), (False, 0), (False, 320), (False, 0)]
    assert set(said) == {"tunnel_removed"}
    assert "M (km 1–3)" in said["tunnel_removed"]


def test_a_value_on_the_last_survey_point_speaks_too(after):
    found, said = after(f"{POINTS},curve_radius_m\nM,0,100,\nM,6,148,none")
    assert not any(row[4] for row in found)
    assert "M (km 3–5)" in said["curves_removed"]


@pytest.mark.parametrize(
    "later",
    [f"{PLAIN}\nM,0,1,6\nM,5,6,2", f"{POINTS}\nM,0,100\nM,1,106\nM,5,118\nM,6,120"],
    ids=["stretches", "points"],
)
def test_two_pieces_leave_what_lies_between(after, later):
    found, said = after(later)
    assert found == [(0, 1, 6, False, 0), (1, 3, 15, True, 0), (3, 5, -9, False, 320), (5, 6, 2, False, 0)]
    assert ("survey_gap" in said) == later.startswith(POINTS)


def test_a_long_step_that_is_steeper_than_the_earlier_track_stands(after):
    found, said = after(f"{POINTS}\nM,0,100\nM,1,106\nM,5,186\nM,6,188")
    assert ([row[2] for row in found], said) == ([6, 20, 20, 2], {})


def test_an_overlap_within_a_later_profile_is_still_refused(refusal):
    assert "c2/profile.csv, row 3, from_km: the profile overlaps" in refusal(
        FIRST, {"profile": f"{PLAIN}\nM,0,0.8,5\nM,0.5,1,5"}
    )


@pytest.mark.parametrize("seed", range(12))
def test_each_hectometre_is_the_last_thing_said_of_it(after, seed):
    rng, profiles = random.Random(seed), []
    truth = [[0, False, 0] for _ in range(60)]
    for number in range(4):
        edges = [0, *sorted(rng.sample(range(1, 60), 6)), 60]
        spans = [span for span in pairwise(edges) if not number or rng.random() < 0.6] or [(0, 60)]
        tunnels, curves = (rng.choice([[None], options]) for options in ([None, "yes", "none"], [None, 300, 450]))
        lines = [("M", a / 10, b / 10, rng.randint(5, 20), rng.choice(tunnels), rng.choice(curves)) for a, b in spans]
        for (start, end), (*_, grade, tunnel, radius) in zip(spans, lines, strict=True):
            for place in truth[start:end]:
                place[0] = grade
                place[1] = tunnel == "yes" if any(line[4] for line in lines) else place[1]
                place[2] = radius or 0 if any(line[5] for line in lines) else place[2]
        profiles.append(rows(FULL, *lines))
    found, _ = after(*profiles[1:], first={"sections": ON_LINE, "profile": profiles[0]})
    assert [list(row[2:]) for row in found for _ in range(round(10 * (row[1] - row[0])))] == truth
