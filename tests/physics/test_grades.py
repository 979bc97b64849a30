"""The worst grade under a train, against a search metre by metre."""

import numpy as np
import pytest
from pytest import approx

from drawbar.pipeline.physics.grades import GradeSearch, steep_stretches
from drawbar.pipeline.physics.track import Track


def track_of(lengths_m, grades, tunnels=None):
    none = np.zeros(len(grades))
    tunnel = none > 0 if tunnels is None else np.array(tunnels, bool)
    return Track(np.append(0.0, np.cumsum(lengths_m)), np.array(grades, float), none, tunnel)


@pytest.mark.parametrize("falling", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_each_class_of_length_has_the_worst_of_all_its_trains(seed, falling):
    rng = np.random.default_rng(seed)
    lengths, grades = [700, *rng.integers(10, 150, 14)], rng.normal(0, 12, 15).round(1)
    tunnels = [False, *(rng.random(13) < 0.3), True]
    track, classes = track_of(lengths, grades, tunnels), np.array([20.0, 45, 90, 200, 380, 650])
    sums, inside = (
        np.append(0, np.cumsum(np.repeat(-grades if falling else grades, lengths))),
        np.repeat(tunnels, lengths),
    )
    at_portal_or_inside = np.append(inside, False) | np.append(False, inside)
    for heads_on, allowed in ((np.ones(15, bool), np.ones(len(sums), bool)), (track.tunnel, at_portal_or_inside)):
        searched = [
            max(((sums[n:] - sums[:-n]) / n)[allowed[n:]].max() for n in range(int(shortest), int(longest) + 1))
            for shortest, longest in zip(classes, classes[1:], strict=False)
        ]
        assert list(GradeSearch(track, heads_on, falling).worst_between(classes).permille) == approx(searched)


def test_a_tunnel_at_the_very_entry_is_not_passed_over():
    track = track_of([100, 3000, 1000], [8, 2, 12], [True, False, False])
    assert GradeSearch(track, track.tunnel).worst(np.array([400.0])).permille[0] == 8


@pytest.mark.parametrize(
    ("lengths", "grades", "steep"),
    [
        ([3000, 2000, 3000], [0, -21, -3], [False, True, False]),
        ([3000, 2000, 3000], [0, -20, 0], [False] * 3),
        ([3000, 1000, 3000], [0, -39, 0], [False] * 3),
        ([3000, 900, 200, 900, 3000], [0, -25, 0, -25, 0], [False, True, False, True, False]),
        ([1000], [-45], [True]),
    ],
)
def test_a_descent_is_steep_by_its_fall_over_2_km(lengths, grades, steep):
    assert list(steep_stretches(track_of(lengths, grades), 20)) == steep
