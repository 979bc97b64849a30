"""Campaigns in a store: their order, what the lake remembers, and what the user is told."""

import shutil

import pytest

from tests.support import ON_LINE, ROOT, Railway, snapshot

GRADED = "section,speed_kmh,ruling_grade_permille"


def hauled_t(grade):
    """By the base locomotive, which pulls 13,925 kgf on the level and weighs 154.2 t."""
    return int((13925 - 154.2 * grade) / (grade + 0.7))


def effort_t(built):
    return built.limit("effort").adjusted_t


def test_a_corrected_campaign_keeps_its_place_and_is_told(campaign, cli):
    built = Railway.publish(campaign("march"))
    built.add(campaign("june", base=False, sections="section,ruling_grade_permille\nS,17"))
    assert "overridden" not in built.warnings
    corrected = campaign("march", sections=f"{GRADED},name\nS,16,11,Cuesta")
    told = "before june, which overrides these values of its sections.csv: S, ruling_grade_permille (11 → 17)."
    assert told in cli("validate", corrected, "--store", built.store).err
    assert told in cli("run", corrected, "--store", built.store, "--direct", "--no-report").err
    assert told in built.one("warnings", code="overridden").message
    assert (effort_t(built), built.one("sections")["name"]) == (pytest.approx(hauled_t(17), abs=1), "Cuesta")


def test_overrides_are_told_for_every_table(campaign, cli):
    first = {
        "sections": ON_LINE,
        "profile": "line,from_km,to_km,grade_permille\nM,0,6,7",
        "sets": "set,locomotive,count\nX,L,3",
        "toml": "margin_pct = 2",
    }
    later = {
        "profile": "line,from_km,to_km,grade_permille\nM,0,2,7\nM,2,3,9",
        "effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,12000",
        "sets": "set,locomotive,count\nX,L,2",
        "toml": "margin_pct = 3",
    }
    built = Railway.publish(folder := campaign("march", **first))
    built.add(campaign("june", base=False, **later))
    said = cli("validate", folder, "--store", built.store).err
    for item in ("M, grade_permille (km 2–3)", "L, drawbar_kgf (16 km/h)", "X (3 × L", "margin_pct (2 → 3)"):
        assert item in said


def test_none_survives_in_the_lake_and_stays_out_of_the_views(campaign, cli):
    built = Railway.publish(campaign(sections=f"{GRADED},siding_length_m\nS,16,10,700\nT,16,10,800"))
    columns, later = list(built.view("sections")), campaign(base=False, sections="section,siding_length_m\nS,\nT,none")
    assert "clears siding_length_m" in cli("validate", later, "--store", built.store).err
    built.add(later)
    shutil.rmtree(later)
    built.add(campaign(base=False, toml="margin_pct = 1"))
    assert built.sql("SELECT section FROM sections WHERE siding_length_m = 700 OR siding_length_m IS NULL").size == 2
    assert built.one("warnings", code="value_cleared").section == "T"
    assert list(built.view("sections")) == columns


def test_a_renamed_section_keeps_its_coupler_limit(book, campaign):
    built = book(sections=f"{GRADED},coupler_limit_kgf\nS,16,10,7300")
    before = built.rating().adjusted_t
    built.add(campaign(base=False, sections=f"{GRADED},name\nS,16,10,Alto"))
    assert built.rating().adjusted_t == before <= 7300 / 10.7


@pytest.mark.parametrize(("column", "value"), [("tunnel", "yes"), ("curve_radius_m", 190)])
def test_a_resurvey_does_not_raise_a_rating(book, campaign, column, value):
    header = "line,from_km,to_km,grade_permille"
    built = book(
        sections=ON_LINE,
        locomotives="locomotive,mass_t\nL,90",
        profile=f"{header},{column}\nM,0,3,9,\nM,3,5,9,{value}\nM,5,6,9,",
    )
    before = built.rating().adjusted_t
    built.add(campaign(base=False, profile=f"{header}\nM,0,6,9"))
    assert built.rating().adjusted_t == before
    built.add(campaign(base=False, profile=f"{header},{column}\nM,0,6,9,none"))
    assert built.rating().adjusted_t > 1.1 * before


def test_a_campaign_that_later_rows_rest_on_cannot_be_withdrawn(campaign, cli):
    built = Railway.publish(campaign())
    built.add(campaign("branch", base=False, sections=f"{GRADED}\nT,16,12"))
    built.add(campaign("sidings", base=False, sections="section,siding_length_m\nT,500"))
    before = snapshot(built.store)
    answer = cli("withdraw", "branch", "--store", built.store, "--no-report")
    assert answer.status == 2
    assert "branch cannot be withdrawn" in answer.err
    assert "sidings/sections.csv, row 2, speed_kmh: it is blank, and no earlier campaign gives it" in answer.err
    assert snapshot(built.store) == before


def test_a_partial_row_over_a_lake_of_format_1(campaign, tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "store" / "format-1.zip", tmp_path / "old")
    old = Railway(tmp_path / "old")
    old.add(campaign(base=False, sections="section,descent_limit_t\nS,900"))
    assert tuple(old.one("sections")[["speed_kmh", "descent_limit_t"]]) == (16, 900)


def test_a_refused_run_lists_the_files_that_it_did_not_read(cli, campaign):
    answer = cli("run", campaign(locomotives=None, **{"our engines.csv": "a,b\n1,2"}), "--direct")
    assert (answer.status, "our engines.csv" in answer.err) == (2, True)
