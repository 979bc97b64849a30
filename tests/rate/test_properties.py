"""Seeded railways, each holding a section and its steeper, tunnelled and mirrored twins."""

import numpy as np
import pandas as pd
import pytest

from tests.books import Book
from tests.support import each_on_one_worker, write_campaign

KEY = ["direction", "locomotive", "band", "rail"]


@pytest.fixture(scope="module", params=each_on_one_worker("twins", range(6)))
def twins(request, tmp_path_factory):
    rng = np.random.default_rng(request.param)
    lengths, grades, radii = (
        rng.integers(20, 35, 5) / 10,
        rng.uniform(-12, 18, 5).round(1),
        rng.choice([0, 300, -700], 5),
    )
    grades[2], none = abs(grades[2]) + 4, np.zeros(5, bool)
    lines = {
        "base": (lengths, grades, radii, none),
        "steeper": (lengths, grades + rng.uniform(0, 3, 5), radii, none),
        "tunnelled": (lengths, grades, radii, rng.random(5) < 0.5),
        "mirrored": (lengths[::-1], -grades[::-1], radii[::-1], none),
    }
    profile = pd.concat(
        pd.DataFrame(
            {
                "line": name,
                "from_km": (km.cumsum() - km).round(1),
                "to_km": km.cumsum().round(1),
                "grade_permille": grade,
                "curve_radius_m": radius,
                "tunnel": tunnel,
            }
        )
        for name, (km, grade, radius, tunnel) in lines.items()
    )
    sections = pd.DataFrame(
        {
            "section": list(lines),
            "line": list(lines),
            "from_km": 0,
            "to_km": lengths.sum().round(1),
            "speed_kmh": 20,
            "coupler_limit_kgf": rng.uniform(15e3, 40e3),
        }
    )
    locomotives = pd.DataFrame(
        {
            "locomotive": ["A", "B"],
            "mass_t": [120, 90],
            "adhesive_mass_t": [120, 60],
            "power_kw": rng.uniform(700, 1500, 2),
            "sanders": [True, False],
            "starting_effort_kgf": [30_000, None],
        }
    )
    folder = tmp_path_factory.mktemp("twins") / "line"
    return Book.of(
        write_campaign(
            folder,
            effort=None,
            profile=profile,
            sections=sections,
            locomotives=locomotives,
            sets="set,locomotive,control\nAB,A,\nAB,B,helper",
        )
    )


def table(twins):
    return twins.view("ratings").pivot(index=KEY, columns="section", values="adjusted_t")


def test_worse_conditions_never_rate_higher(twins):
    ratings = table(twins)
    assert (ratings.loc["forward", "steeper"] <= ratings.loc["forward", "base"]).all()
    assert (ratings["tunnelled"] <= ratings["base"]).all()
    assert (ratings.xs("wet", level="rail") <= ratings.xs("dry", level="rail")).all().all()
    assert (ratings.stack().unstack("band").diff(axis=1).iloc[:, 1:] <= 0).all().all()


def test_mirroring_a_profile_swaps_the_directions(twins):
    ratings = table(twins)
    assert list(ratings.loc["forward", "base"]) == list(ratings.loc["reverse", "mirrored"])
    assert list(ratings.loc["reverse", "base"]) == list(ratings.loc["forward", "mirrored"])


def train_of(adjusted_t, k_t, car_t):
    """Cars of about that weight, which come to the adjusted tonnes exactly."""
    cars = max(round(adjusted_t / (car_t + k_t)), 1)
    return [adjusted_t / cars - k_t - 1e-6] * cars


@pytest.mark.parametrize("car_t", [18, 50, 100])
@pytest.mark.parametrize(("section", "name"), [("base", "A"), ("tunnelled", "B"), ("base", "AB")])
def test_a_train_at_its_rating_holds_the_sections_speed(twins, section, name, car_t):
    rating = twins.rating(section=section, locomotive=name)
    result = twins.check(train_of(rating.adjusted_t, rating.k_t, car_t), section=section, locomotive=name)
    assert result.go
    assert result.tightest.lowest_speed_kmh > 0.98 * 20


@pytest.mark.parametrize("seed", range(4))
def test_a_train_ten_percent_over_does_not(book, seed):
    rng = np.random.default_rng(seed)
    built = book(
        effort=None,
        sections="section,line,from_km,to_km,speed_kmh\nS,M,0,10,20",
        locomotives="locomotive,mass_t,power_kw\nL,130,1100",
        profile=f"line,from_km,to_km,grade_permille\nM,0,10,{rng.uniform(4, 22):.1f}",
    )
    rating = built.rating()
    result = built.check(
        train_of(1.1 * rating.adjusted_t, rating.k_t, rng.uniform(18, 100)),
        section="S",
        locomotive="L",
    )
    assert (rating.governed_by, result.go) == ("effort", False)
    assert 17.5 < result.tightest.lowest_speed_kmh < 0.98 * 20
