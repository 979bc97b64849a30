"""One invented line, written as charts write it. It climbs 15‰ from km 1 to 2, and falls 10‰ from km 3 to 4."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import drawbar
from drawbar.pipeline.physics.chainage import chainage_of
from tests.books import Book
from tests.support import rows

SECTION = "section,line,from_km,to_km,speed_kmh\nS,M,0,5,16"
STRETCHES = [(0, 1, 0), (1, 2, 15), (2, 3, 0), (3, 4, -10), (4, 5, 0)]
PROFILE = rows("line,from_km,to_km,grade_permille", *(("M", *row) for row in STRETCHES))
CURVE_250 = 0.5 * 2 * np.degrees(np.arcsin(15.24 / 250))


def ruling(book):
    return tuple(book.view("coefficients")["ruling_grade_permille"])


def survey(points):
    return rows("line,km,elevation_m", *(("M", round(km, 4), round(height, 3)) for km, height in points))


def heights(km):
    return np.interp(km, [0, 1, 2, 3, 4, 5], [50, 50, 65, 65, 55, 55])


FORMS = {
    "change points": "km,grade_permille\n0,0\n1,15\n2,0\n3,-10\n4,0\n5,",
    "change points under From": "From (km),Grade (%)\n0,0\n1,1.5\n2,0\n3,-1\n4,0\n5,",
    "grades up to their points": "km,grade_permille\n0,\n1,0\n2,15\n3,0\n4,-10\n5,0",
    "start and length": "km,Length (m),grade_permille\n0,1000,0\n1,1000,15\n2,1000,0\n3,1000,-10\n4,1000,0",
    "lengths alone": "from_km,length_km,grade_permille\n0,1,0\n,1,15\n,1,0\n,1,-10\n,1,0",
    "a length with no unit": "from_km,to_km,Length,grade_permille\n0,1,1,0\n1,2,1,15\n2,3,1,0\n3,4,1,-10\n4,5,1,0",
    "a column of senses": "km,Gradient (1 in N),Up/Down\n0,,Level\n1,66.667,Up\n2,0,\n3,100,Down\n4,Level,\n5,,",
    "suffixes": "km,Gradient\n0,Level\n1,1.5% up\n2,Level\n3,1 in 100 F\n4,Level\n5,",
    "Spanish suffixes": "PK;Gradiente (‰)\n0+000;0\n1+000;15,0 R\n2+000;0\n3+000;10,0 P\n4+000;0\n5+000;",
    "two columns": "km;Rampa (‰);Pendiente (‰)\n0;0;0\n1;15;\n2;0;\n3;0;10\n4;;0\n5;;",
    "a merged header": "km,Grade (‰),\n,Rise,Fall\n0,0,\n1,15,\n2,0,\n3,,10\n4,0,\n5,,",
    "hectometres": "Desde;Hasta;Gradiente (‰)\n0,0+0;0,9+100;0\n0,9+100;1,8+200;15\n1,8+200;3+000;0\n3+000;4+000;-10\n4+000;5+000;0",  # noqa: E501
    "miles and yards": "Chainage,grade_permille\n0m 0y,0\n0m 1093.6y,15\n1m 427.2y,0\n1m 69.13ch,-10\n2m 38.84ch,0\n3m 9ch,",  # noqa: E501
    "stations": "Position (ft),grade_permille\n0+00,0\n32+80.8,15\n65+61.7,0\n98+42.5,-10\n131+23.4,0\n164+05,",
    "a survey downward": survey((km, heights(km)) for km in range(5, -1, -1)),
    "a survey in two pieces": survey((km, heights(km)) for km in (3, 4, 5, 0, 1, 2)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_line(book, form):
    assert ruling(book(sections=SECTION, profile=FORMS[form])) == approx((15, 10), abs=0.01)


def test_one_line_needs_no_name_and_a_second_makes_it_needed(book, campaign):
    ours = book(sections="section,from_km,to_km,speed_kmh\nS,0,5,16", profile=FORMS["change points"])
    assert ruling(ours) == (15, 10)
    ours.add(campaign(base=False, curves="from_km,to_km,radius_m\n1,2,250"))
    assert ruling(ours) == approx((15 + CURVE_250, 10))
    ours.add(campaign(base=False, profile=PROFILE))
    assert "second_line" in ours.warnings
    with pytest.raises(drawbar.InputError, match="several lines"):
        ours.add(campaign(base=False, tunnels="from_km,to_km\n1,2"))


@pytest.mark.parametrize(
    "curves",
    [
        "from_km,to_km,R (m)\n1.2,1.8,250 L",
        "from_km,length_m,Degree of curve\n1.2,600,6°59'23\"",
        "from_km,to_km,radius_m\n1.8,1.2,-250\n1.1,1.9,900",
    ],
)
def test_curves_apart(book, curves):
    assert ruling(book(sections=SECTION, profile=PROFILE, curves=curves))[0] == approx(15 + CURVE_250, abs=0.01)


def test_a_tunnel_outlives_a_later_profile_until_it_is_removed(book, campaign):
    ours = book(sections=SECTION, profile=PROFILE, tunnels="Nombre,Entrada (km),Largo (m)\nCumbre,1.2,700")
    in_tunnel = ours.rating()["adjusted_t"]
    assert (
        in_tunnel
        == book(
            sections=SECTION, profile="km,grade_permille,tunnel\n0,0,no\n1,15,no\n1.2,,yes\n1.9,,no\n2,0,no\n5,,"
        ).rating()["adjusted_t"]
    )
    ours.add(campaign(base=False, profile="from_km,to_km,grade_permille,tunnel\n1,2,15,no"))
    assert ours.rating()["adjusted_t"] == in_tunnel
    ours.add(campaign(base=False, tunnels="from_km,to_km,removed\n1,2,yes"))
    assert ours.view("profile")["tunnel"].eq(True).sum() == 0
    assert "tunnel_removed" in ours.warnings


@pytest.mark.parametrize(
    ("listed", "told"),
    [
        ((5, 0), ["survey_descending"]),
        ((2, 1, 0, 5, 4, 3), ["survey_descending", "rows_reordered"]),
        ((5, 0, 1, 2, 3, 4), ["rows_reordered"]),
        ((4, 5, 0, 1), ["rows_reordered"]),
        ((3, 4, 5, 6, 7, 2, 1, 0), ["chart.survey_both_ways"]),
        ((7, 6, 5, 4, 3, 0, 1, 2), ["chart.survey_both_ways"]),
    ],
)
def test_a_survey_may_run_either_way_but_not_both(stack, listed, told):
    network = stack({"sections": SECTION, "profile": survey((km, heights(km)) for km in listed)})
    assert [said.code for said in (*network.notices, *(problem.fault for problem in network.problems))] == told


LONG = "back_km,ahead_km\n1.6,1.3"
LONG_PROFILE = "from_km,to_km,grade_permille\n0,1,0\n1,1.6,15\n1.3,1.7,15\n1.7,2.7,0\n2.7,3.7,-10\n3.7,4.7,0"
SHORT = "back_km,ahead_km\n1.5,11.5"
SHORT_SURVEY = survey((km + 10 * (km > 1.5), heights(km)) for km in range(6))


def section_to(km):
    return f"section,line,from_km,to_km,speed_kmh\nS,M,0,{km},16"


def test_places_are_given_in_the_railways_own_kilometres(railway):
    ours = railway(sections=section_to(15), profile=SHORT_SURVEY, equations=SHORT)
    assert ruling(ours) == approx((15, 10))
    assert list(ours.view("coefficients")["at_km"]) == approx([1.4, 13.6])
    page = drawbar.report("pages", section="S", store=ours.store)[0].read_text(encoding="utf-8")
    assert "km\xa01.5 = 11.5" in page and ">14</text>" in page


def test_an_equation_given_later_moves_an_earlier_survey_and_can_be_taken_away(book, campaign):
    ours = book(sections=section_to(15), profile=SHORT_SURVEY)
    assert ruling(ours) == approx((15 / 11, 10))
    ours.add(campaign(base=False, equations=SHORT))
    assert ruling(ours) == approx((15, 10))
    ours.add(campaign(base=False, equations="back_km,ahead_km\n1.5,1.5"))
    assert ruling(ours) == approx((15 / 11, 10))


def test_a_curve_in_kilometres_that_come_twice_takes_both(book):
    ours = book(sections=section_to(4.7), profile=LONG_PROFILE, equations=LONG, curves="from_km,to_km,r\n1.4,1.5,250 m")
    assert ruling(ours)[0] == approx(15 + CURVE_250)
    assert "km_twice" in ours.warnings


@pytest.mark.parametrize("has_positions", [True, False])
@pytest.mark.parametrize("jump", [(1.6, -0.3), (1.5, 10), (2.6, -0.3), (2.6, 0.4)])
def test_a_log_is_followed_across_an_equation(book, jump, has_positions):
    """A 300 m train of 800 t whose cars resist 80 kgf each, held at 18 km/h up each climb."""
    direction, sign = ("forward", 1) if jump[0] < 2 else ("reverse", -1)
    head = (0.4 if sign > 0 else 4.5) + sign * 0.005 * np.arange(490)
    points = [(km, heights(km)) for km in (0, 1, 2, 3, 4, 5)]
    before, after = ([point for point in points if (point[0] > jump[0]) == side] for side in (False, True))
    at = [(jump[0], heights(jump[0])), (sum(jump), heights(jump[0]))]
    profile = survey([*before, *at, *((km + jump[1], height) for km, height in after)])
    equations = rows("back_km,ahead_km", (jump[0], round(sum(jump), 3)))
    pull = 20 * 80 + 800 * (heights(head) - heights(head - sign * 0.3)) / 0.3
    km = head + jump[1] * (head > jump[0])
    log = pd.DataFrame({"time_s": np.arange(len(head)), "speed_kmh": 18.0, "drawbar_kgf": pull, "position_km": km})
    ours = book(
        sections=section_to(5 + jump[1]),
        profile=profile,
        equations=equations,
        runs=f"run,section,cars,train_mass_t,direction,start_km\nR,S,20,800,{direction},{km[0]}",
        logs={"R.csv": log if has_positions else log.drop(columns="position_km")},
    )
    run = ours.one("run_results")
    assert (run["used"], run["level_kgf_per_car"]) == (True, approx(80, abs=1.5))
    assert run["distance_m"] > 0.95 * 5 * len(head)


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            {"profile": survey([(0, 5), (2, 9), (4, 9), (3.5, 8), (5, 8)])},
            "row 5, km: .* back to 3.5.*An equation",
        ),
        ({"profile": "km,grade_permille\n5,0\n4,10\n0,"}, "row 3, km: the kilometres go back"),
        ({"profile": "from_km,to_km,grade_permille\n5,0,10"}, "which way the grade climbs"),
        ({"profile": "km,grade_permille,Rise/Fall\n0,5,Rise\n1,8,\n5,,"}, "row 3.*needs its rise or fall"),
        ({"profile": "km,grade_permille,Rise/Fall\n0,5,\n5,,"}, "needs its rise or fall"),
        ({"profile": "km,grade_permille\n0,-5 up\n5,"}, "negative, and also said to rise"),
        ({"profile": "km,Rampa (‰),Pendiente (‰)\n0,5,3\n5,,"}, "both a rise and a fall"),
        ({"profile": "km,grade_permille\n0,5\n1,\n2,8\n5,"}, "row 3, grade_permille: it is blank"),
        ({"profile": "km,grade_permille\n0,5\n30+00,"}, r"put \(ft\) in the header"),
        ({"profile": PROFILE, "equations": "back_km,ahead_km\n0.9,1.1"}, "km 1 does not exist"),
        ({"profile": PROFILE, "equations": "back_km,ahead_km\n1.2,0.8"}, "km 1 comes twice"),
        ({"profile": PROFILE, "curves": "line,from_km,to_km,radius_m\nN,1,2,300"}, "'N' has no profile"),
        ({"profile": PROFILE, "curves": "from_km,to_km,radius_m\n1200,1800,300"}, "no row lies on the profile"),
        ({"profile": PROFILE, "tunnels": "from_km,to_km\n1,"}, "Give where it ends"),
        ({"m.yaml": "paths: [{id: M, characteristic_sections: [[0,9,1],[5000,9,2],[3000,9,0]]}]"}, "turns back"),
    ],
)
def test_what_is_in_doubt_is_asked_once(campaign, tables, said):
    with pytest.raises(drawbar.InputError, match=said) as refusal:
        Book.of(campaign(sections=SECTION, **tables))
    assert len({problem.message for problem in refusal.value.problems}) == 1


def test_a_path_toward_lower_positions_has_its_grades_as_met(book):
    path = (
        "paths: [{id: M, characteristic_sections: [[5000,9,0],[4000,9,10],[3000,9,0],[2000,9,-15],[1000,9,0],[0,9,0]]}]"
    )
    ours = book(sections=SECTION, **{"m.yaml": path})
    assert (ruling(ours), "path_descending" in ours.warnings) == ((15, 10), True)


@pytest.mark.parametrize("step_km", [0.01, 0.05, 0.1])
@pytest.mark.parametrize("noise_m", [0, 0.03])
def test_steps_and_dips_are_named_and_changes_of_grade_are_not(stack, step_km, noise_m):
    km = np.arange(0, 5.001, step_km)
    clean = heights(km) + np.random.default_rng(1).normal(0, noise_m, len(km))

    def named(height):
        found = stack({"sections": SECTION, "profile": survey(zip(km, height, strict=True))}).notices
        return [(n.code, n.values["start"], n.values["end"]) for n in found if n.code in ("survey_step", "survey_dip")]

    assert named(clean) == []
    assert named(clean + 1.2 * (km > 2.501)) == [("survey_step", approx(2.5), approx(2.5 + step_km))]
    bridge = np.interp(km, [4.3, 4.4, 4.5, 4.6], [0, -6, -6, 0])
    assert named(clean + bridge) == [("survey_dip", approx(4.3), approx(4.6))]


def test_a_lone_stretch_that_looks_like_percent_is_warned_of(book):
    assert "flat_profile" in book(sections=SECTION, profile="from_km,to_km,grade_permille\n0,5,1.5").warnings


def test_any_equations_lead_back_to_the_same_kilometres():
    random = np.random.default_rng(5)
    for _ in range(50):
        jumps, breaks = random.uniform(-0.9, 3, 4).round(3), np.arange(1, 5) * 10.0
        back = breaks + np.append(0, np.cumsum(jumps)[:-1])
        chainage = chainage_of(list(zip(back, back + jumps, strict=True)))
        for distance in random.uniform(0, 50, 10):
            km = distance + jumps[breaks < distance].sum()
            assert chainage.km_at(distance) == approx(km, abs=1e-8)
            assert any(place == approx(distance, abs=1e-8) for place in chainage.choices_km(km))


def with_radii(header):
    lines = (("M", *row, 250 if row[2] > 0 else 900) for row in STRETCHES)
    return rows(f"line,from_km,to_km,grade_permille,{header}", *lines)


def test_radii_headed_r_are_read_and_under_an_unknown_header_are_asked_about(book):
    assert ruling(book(sections=SECTION, profile=with_radii("R (m)")))[0] == approx(15 + CURVE_250, abs=0.01)
    with pytest.raises(drawbar.InputError, match="Halbmesser"):
        book(sections=SECTION, profile=with_radii("Halbmesser"))


def test_a_tunnel_in_a_table_of_its_own_sets_the_adhesion(book):
    tables = {"sections": SECTION, "profile": PROFILE, "locomotives": "locomotive,mass_t\nL,100"}
    limits = [book(**tables, tunnels=tunnels).rating().governed_by for tunnels in (None, "from_km,to_km\n1.1,1.9")]
    assert limits == ["effort", "adhesion"]
