"""Lines that no cars could have."""

import pandas as pd
import pytest
from pytest import approx

from tests.support import write_campaign

TWO_SECTIONS = "section,speed_kmh,ruling_grade_permille\nS,16,10\nT,16,10"


def runs_on(f, c, section="S", **cells):
    """Ten cars of five weights, up 10‰."""
    gross = pd.Series([200, 350, 500, 650, 800])
    names = [f"{section}{f}-{mass}" for mass in gross]
    pulls = (10 + f) * gross + 10 * c
    return pd.DataFrame(
        {"run": names, "section": section, "cars": 10, "train_mass_t": gross, "drawbar_kgf": pulls} | cells
    )


def line(built, section="S"):
    return built.one("coefficients", section=section, direction="forward")


@pytest.mark.parametrize(("f", "c"), [(5.3, 50), (0.1, 8)])
def test_an_impossible_line_is_not_published(book, f, c):
    built = book(runs=runs_on(f, c))
    assert line(built).source == "theory" and "line_implausible" in built.warnings
    assert not built.view("run_results")["used"].any()


def test_hard_cars_are_believed_and_impossible_ones_only_if_stated(book):
    assert line(book(runs=runs_on(2.5, 80))).level_f_kgf_per_t == approx(2.5, rel=0.01)
    built = book(runs=runs_on(5.3, 50), toml="level_f_kgf_per_t = 5")
    assert line(built).source == "section" and "formula_too_high" in built.warnings
    assert "formula_too_low" in book(toml="level_f_kgf_per_t = 0.07\nc_kgf = 5").warnings


def test_kept_runs_give_a_doubtful_line(book):
    built = book(runs=runs_on(5.3, 50, keep="yes"))
    assert (line(built).source, line(built).level_f_kgf_per_t) == ("doubtful", approx(5.3, rel=0.01))
    assert "section_implausible" in built.warnings


def test_an_impossible_campaign_does_not_take_a_sound_one_with_it(book, tmp_path):
    built = book(runs=runs_on(1.2, 60))
    built.add(write_campaign(tmp_path / "braked", base=False, runs=pd.concat([runs_on(5.3, 50), runs_on(5.4, 50)])))
    assert line(built).level_f_kgf_per_t == approx(1.2, rel=0.02)


def test_one_impossible_section_keeps_its_lower_rating_but_is_doubtful(book):
    sound = [runs_on(f, 50) for f in (0.7, 0.72, 0.74)]
    built = book(sections=TWO_SECTIONS, runs=pd.concat([*sound, runs_on(5.3, 50, "T")]))
    assert (line(built).source, line(built, "T").source) == ("section", "doubtful")
    assert line(built, "T").level_f_kgf_per_t == approx(5.3, rel=0.05)
