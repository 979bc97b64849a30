import pandas as pd
import pytest

import drawbar
from tests.support import rows

HUMP = "line,from_km,to_km,grade_permille\nM,0,2.9,2\nM,2.9,3.1,22\nM,3.1,6,2"
SECTIONS = "section,line,from_km,to_km,speed_kmh,restart"


def halves(speeds=(16, 16), restarts=(None, None)):
    return rows(SECTIONS, ("S", "M", 0, 3, speeds[0], restarts[0]), ("T", "M", 3, 6, speeds[1], restarts[1]))


def through(built, section=("S", "T"), **options):
    found = built.through(section=section, locomotive="L", car_mass_t=80, **options)
    return found.query("sets_rating").iloc[0]


def test_a_climb_that_straddles_a_boundary_is_warned_of_on_both_sides(railway):
    built = railway(sections=halves(), profile=HUMP)
    assert "From S into T, forward, a climb of 12‰" in " ".join(built.view("warnings")["message"])
    assert all("straddles" in page.read_text(encoding="utf-8") for page in drawbar.report("out", store=built.store)[:3])


@pytest.mark.parametrize("order", ["ST", "TS"])
def test_check_follows_the_train_over_it(book, order):
    """The whole pitch is 200 m. Each section has half, and admits a train that the whole one stops."""
    built = book(sections=halves(), profile=HUMP.replace(",22", ",14"), toml="heaviest_car_t = 80")
    most = through(built, list(order))
    asked = {"locomotive": "L"}
    assert (most.cars, most.governed_by) == (int((13925 - 154.2 * 14) / (14.7 * 80 + 50.8)), "boundary")
    assert built.check([80] * most.cars, section=list(order), **asked).go
    over = built.check([80] * (most.cars + 1), section=list(order), **asked)
    assert (over.go, over.tightest.section, over.tightest.fails) == (False, "T", ["boundary"])
    assert all(built.check([80] * (most.cars + 1), section=name, **asked).go for name in order)


def test_a_climb_that_ends_at_the_boundary_is_not_asked_for_at_the_next_sections_speed(book):
    built = book(
        sections=halves(speeds=(16, 60), restarts=("no", None)),
        profile="line,from_km,to_km,grade_permille\nM,0,3,10\nM,3,6,0",
        locomotives="locomotive,mass_t,starting_effort_kgf\nL,154.2,12000",
        effort="locomotive,speed_kmh,drawbar_kgf\nL,16,13925\nL,60,4000",
    )
    assert through(built).cars == through(built, "S").cars == 13
    assert "straddling_climb" not in built.warnings


@pytest.mark.parametrize(
    ("mass_t", "length_m", "temperature_c", "profile"),
    [(8, 15, -9, "M,0,6,10"), (60, 5, 15, "M,0,3,0\nM,3,3.06,25\nM,3.06,6,0")],
)
def test_cars_that_the_table_does_not_speak_for_are_put_to_the_balance(book, mass_t, length_m, temperature_c, profile):
    built = book(
        sections=rows(SECTIONS, ("S", "M", 0, 6, 16, None)),
        profile=f"line,from_km,to_km,grade_permille\n{profile}",
        toml="heaviest_car_t = 60",
    )
    rating = built.rating(band="A" if temperature_c > 8 else "D")
    consist = pd.DataFrame({"mass_t": [mass_t] * int(rating.adjusted_t / (mass_t + rating.k_t)), "length_m": length_m})
    answer = built.check(consist, section="S", locomotive="L", temperature_c=temperature_c)
    assert answer.tightest.spare_t >= 0 > answer.tightest.room_t
    assert "balance" in answer.tightest.fails


@pytest.mark.parametrize("end_km", [2.8, 2.995, 3.005])
def test_a_gap_or_an_overlap_does_not_hide_the_climb(book, end_km):
    sections = rows(SECTIONS, ("S", "M", 0, end_km, 16, None), ("T", "M", 3, 6, 16, None))
    built = book(sections=sections, profile=HUMP.replace(",22", ",14"), toml="heaviest_car_t = 80")
    assert through(built).cars == int((13925 - 154.2 * 14) / (14.7 * 80 + 50.8))
    assert "straddling_climb" in built.warnings
