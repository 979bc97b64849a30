"""A later row of sections, locomotives or sets, or a later setting, changes only what it states."""

import random

import pytest

from tests.support import ON_LINE, rows

LIMITED = {
    "sections": "section,speed_kmh,ruling_grade_permille,coupler_limit_kgf,descent_limit_t,restart\n"
    "S,16,10,9100,1400,no"
}
LIMITS = "speed_kmh coupler_limit_kgf descent_limit_t restart"
PLACED = {"sections": ON_LINE, "profile": "line,from_km,to_km,grade_permille\nM,0,6,7"}
PLACE = "line from_km to_km ruling_grade_permille"
SETS = "set,locomotive,count,control"


@pytest.mark.parametrize("later", ["section,name\nS,Cumbre", "section,speed_kmh,coupler_limit_kgf,restart\ns,,-,"])
def test_what_is_left_out_is_kept(merged, later):
    assert merged("sections", LIMITS, LIMITED, {"sections": later}) == ([(16, 9100, 1400, False)], {})


@pytest.mark.parametrize("word", ["none", "None ", "ninguno", "NINGUNA"])
def test_none_clears_with_a_warning_until_the_value_is_given_again(merged, word):
    cleared = {"sections": f"section,coupler_limit_kgf\nS,{word}"}
    found, said = merged("sections", LIMITS, LIMITED, cleared)
    assert found == [(16, None, 1400, False)]
    assert "c2 clears coupler_limit_kgf" in said["value_cleared"]
    assert "S (9100)" in said["value_cleared"]
    again = {"sections": "section,coupler_limit_kgf\nS,8000"}
    assert merged("sections", LIMITS, LIMITED, cleared, again) == ([(16, 8000, 1400, False)], {})


def test_none_in_a_first_definition_is_a_blank_and_may_be_a_name(merged):
    first = {"sections": "section,speed_kmh,ruling_grade_permille,siding_length_m,name\nnone,16,10,ninguno,Ninguna"}
    assert merged("sections", "section siding_length_m name", first) == ([("none", None, "Ninguna")], {})


def test_many_cleared_limits_make_one_warning_that_names_each(stack):
    names = [f"T{n}" for n in range(40)]
    first = rows("section,speed_kmh,ruling_grade_permille,siding_length_m", *((n, 16, 9, 600) for n in names))
    later = rows("section,siding_length_m", *((name, "none") for name in names))
    (said,) = stack({"sections": first}, {"sections": later}).notices
    assert all(f"{name} (600)" in said.text() for name in names)


def test_a_grade_and_a_place_each_drop_the_other(merged):
    found, said = merged("sections", PLACE, PLACED, {"sections": "section,ruling_grade_permille\nS,19"})
    assert found == [(None, None, None, 19)]
    assert "S (line M, from_km 0, to_km 6)" in said["alternative_dropped"]
    found, said = merged("sections", PLACE, {}, PLACED)
    assert found == [("M", 0, 6, None)]
    assert "S (ruling_grade_permille 10)" in said["alternative_dropped"]
    assert merged("sections", PLACE, PLACED, {"sections": "section,to_km\nS,4"}) == ([("M", 0, 4, None)], {})


def test_a_grade_beside_the_name_of_the_line_still_drops_the_place(merged):
    later = {"sections": "section,line,ruling_grade_permille\nS,M,19"}
    assert merged("sections", PLACE, PLACED, later)[0] == [("M", None, None, 19)]


def test_a_power_drops_steam_dimensions(merged):
    steam = (
        "locomotive,mass_t,adhesive_mass_t,cylinder_diameter_m,stroke_m,wheel_diameter_m,boiler_pressure_kgf_per_cm2,"
        "firebox_area_m2,tube_area_m2,grate_area_m2\nL,110,60,0.5,0.6,1.3,13,12,150,3"
    )
    campaigns = {"locomotives": steam, "effort": None}, {"locomotives": "locomotive,power_kw\nL,500"}
    found, said = merged("locomotives", "power_kw stroke_m", *campaigns)
    assert (found, set(said)) == ([(500, None)], {"alternative_dropped"})


@pytest.mark.parametrize(
    ("later", "said"),
    [
        (
            {"sections": "section,ruling_grade_permille\nT,9"},
            "c2/sections.csv, row 1, speed_kmh: this column is missing",
        ),
        ({"sections": "section,Velocidad (km/h)\nS,\nT,"}, "c2/sections.csv, row 3, Velocidad (km/h): it is blank"),
        ({"sections": "section,speed_kmh\nT,20"}, "row 2, ruling_grade_permille: it is blank"),
        ({"sections": "section,sped (km/h)\nS,30"}, "Is it 'sped (km/h)'?"),
        ({"sections": "section,speed_kmh\nS,none"}, "c2/sections.csv, row 2, speed_kmh: it is blank, and cannot be"),
        ({"sections": "section,to_km\nS,none"}, "c2/sections.csv, row 2, to_km: it is blank"),
        (
            {"sections": "section,from_km\nS,8"},
            "c2/sections.csv, row 2, from_km: it does not fit the to_km kept from c1/",
        ),
        (
            {"locomotives": "locomotive,mass_t\nL,120"},
            "c2/locomotives.csv, row 2, mass_t: it does not fit the adhesive_mass_t kept from c1/locomotives.csv",
        ),
        (
            {"locomotives": "locomotive,adhesive_mass_t\nL,15"},
            "c2/locomotives.csv, row 2, adhesive_mass_t: it does not fit the drawbar_kgf kept from c1/effort.csv",
        ),
        ({"effort": "locomotive,drawbar_kgf\nL,9000"}, "c2/effort.csv, row 1, speed_kmh: this column is missing"),
    ],
)
def test_a_merged_row_is_refused_where_the_fault_was_written(refusal, later, said):
    assert said in refusal(PLACED, later)


def test_a_later_campaign_may_mend_a_clash(refusal):
    lighter, mended = "locomotive,mass_t\nL,120", "locomotive,adhesive_mass_t\nL,120"
    assert not refusal({}, {"locomotives": lighter}, {"locomotives": mended})


def test_a_member_of_a_set_keeps_its_count_and_control(merged, refusal):
    fleet = {"locomotives": "locomotive,mass_t\nL,150\nP,90", "sets": f"{SETS}\nX,L,3,\nX,P,1,helper"}
    columns = "locomotive count control"
    assert merged("sets", columns, fleet, {"sets": "set,locomotive,count\nX,P,2\nX,L,"}) == (
        [("P", 2, "helper"), ("L", 3, None)],
        {},
    )
    found, said = merged("sets", columns, fleet, {"sets": "set,locomotive,count\nX,L,none"})
    assert found == [("L", None, None)]
    assert "X (1 × P)" in said["members_dropped"]
    assert "only helpers" in refusal(fleet, {"sets": "set,locomotive\nX,P"})
    assert "row 2, count: it is blank" in refusal(fleet, {"sets": f"{SETS}\nX,L,,\nX,L,,helper"})


def test_settings_merge_and_none_restores_a_default(stack, refusal):
    network = stack({"toml": "margin_pct = 4\nc_kgf = 61"}, {"toml": 'margin_pct = "ninguno"'})
    assert (network.settings.margin_pct, network.settings.c_kgf) == (0, 61)
    assert "margin_pct (4)" in network.notices[0].text()
    said = refusal({"toml": "lightest_car_t = 45"}, {"toml": "heaviest_car_t = 35"})
    assert "c2/drawbar.toml, heaviest_car_t: it does not fit the lightest_car_t of 45" in said


@pytest.mark.parametrize("seed", range(12))
def test_each_cell_is_the_last_thing_said_of_it(merged, seed):
    rng, names = random.Random(seed), ["A", "B", "C"]
    ranges = {"coupler_limit_kgf": (5000, 90_000), "siding_length_m": (200, 900), "descent_limit_t": (300, 4000)}
    truth = {name: dict.fromkeys(ranges) for name in names}
    campaigns = [{"sections": rows("section,speed_kmh,ruling_grade_permille", *((name, 16, 8) for name in names))}]
    for _ in range(5):
        columns, lines = rng.sample(list(ranges), rng.randint(1, 3)), []
        for name in rng.sample(names, rng.randint(1, 3)):
            cells = {column: rng.choice([None, "none", rng.randint(*ranges[column])]) for column in columns}
            truth[name] |= {column: None if cell == "none" else cell for column, cell in cells.items() if cell}
            lines.append([name, *cells.values()])
        campaigns.append({"sections": rows(",".join(["section", *columns]), *lines)})
    assert merged("sections", " ".join(ranges), *campaigns)[0] == [tuple(truth[name].values()) for name in names]
