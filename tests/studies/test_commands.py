import pytest
from pytest import approx

import drawbar
from tests.support import ON_LINE, exact_runs

ROUTES, STEEP, ENGINES = (drawbar.example(name) for name in ("routes", "steep", "engines"))


def test_the_papers_routes(cli):
    answer = cli(
        "study",
        "routes",
        ROUTES / "profile.csv",
        "--locomotives",
        ROUTES,
        "--costs",
        ROUTES / "costs.csv",
        "--by-degree-of-curve",
        "--format",
        "json",
    )
    first, second, third = answer.json
    assert first["american_forward_m"] == approx(98_574, abs=1)
    assert second["american_forward_m"] == approx(
        50_000 + 175 * 200 + 1.38 * (2 * 155 + 3 * 185 + 6 * 97 + 7 * 484), abs=5
    )
    assert (first["flags"], third["basis"]) == ("", "textbook")
    assert "outside Baum's table" in third["flags"]
    assert first["gross_forward_t"] > third["gross_forward_t"]
    assert third["trains_forward"] == -(-200_000 // third["gross_forward_t"])
    assert "disagree" in answer.err


def test_baums_example(cli, campaign):
    folder = campaign(base=False, mine="line,from_km,to_km,grade_permille\nB,0,2,16\nB,2,6,-8")
    (row,) = cli("study", "routes", folder / "mine.csv", "--format", "json").json
    assert row["baum_length_m"] == approx(19_078, rel=1e-3)
    assert row["baum_coefficient"] == approx(3.18, abs=0.005)


def test_a_route_is_rated_as_a_section_would_be(campaign):
    folder = campaign(profile="line,from_km,to_km,grade_permille\nM,0,30,10")
    (row,) = drawbar.study_routes(folder, locomotives=folder / "locomotives.csv", speed_kmh=16)["routes"].itertuples()
    assert row.rating_forward_t == 1157


def test_a_gap_in_a_route_is_refused(cli, campaign):
    folder = campaign(profile="line,from_km,to_km,grade_permille\nM,0,3,10\nM,4,6,1")
    assert "gap from km 3 to 4" in cli("study", "routes", folder / "profile.csv").err


def test_steep(cli):
    rows = cli(
        "study",
        "steep",
        STEEP / "locomotives.csv",
        "--grade",
        60,
        "--adhesion",
        0.2,
        "--sanded",
        0.3,
        "--format",
        "json",
    ).json
    assert [row["load_t"] for row in rows] == approx([190.5, 133.1, 111.7, 29.8], abs=0.05)
    assert (rows[0]["limiting_grade_permille"], rows[0]["sanding_gain_t"]) == approx((180, 349.2 - 190.5), abs=0.1)


def test_a_store_is_used_only_when_named(cli, railway, monkeypatch):
    store = railway(runs=exact_runs(f=11, c=90)).store
    monkeypatch.setenv("DRAWBAR_STORE", str(store))
    arguments = ("study", "steep", STEEP, "--grade", 60, "--adhesion", 0.2, "--format", "json")
    textbook, calibrated = cli(*arguments).json[0], cli(*arguments, "--store", store, "--grade", 20).json[0]
    assert (textbook["basis"], calibrated["basis"]) == ("textbook", "calibrated r0001")
    assert calibrated["load_t"] == approx(100 * 160 / (20 + 1 + 90 / 45), rel=1e-4)


def test_tunnel(cli):
    (row,) = cli("study", "tunnel", "--grade", 70, "--outside", "1/6", "--inside", "0,125", "--format", "json").json
    assert (row["tunnel_grade_permille"], row["tunnel_grade_full_permille"]) == (approx(51.75), approx(51.4, abs=0.11))


def test_a_tunnel_eased_to_its_harmless_grade_costs_nothing(railway, book):
    def built(grade, tunnel="yes", made=book):
        return made(
            sections=ON_LINE,
            locomotives="locomotive,mass_t,adhesive_mass_t\nL,100,100",
            profile=f"line,from_km,to_km,grade_permille,tunnel\nM,0,2,15,no\nM,2,3,0,no\nM,3,6,{grade},{tunnel}",
        )

    costly, in_the_open = built(15, made=railway), built(15, "no").rating().adjusted_t
    row = drawbar.study_tunnel(store=costly.store)["tunnels"].iloc[0]
    assert row.cost_t == in_the_open - costly.rating().adjusted_t > 0
    assert built(row.harmless_grade_permille).rating().adjusted_t == in_the_open
    assert built(row.harmless_grade_permille + 0.1).rating().adjusted_t < in_the_open


def test_locomotive_sheet():
    tables = drawbar.study_locomotive(
        ENGINES, train_mass_t=1700, grade_permille=20, speed_kmh=18, resistance_kgf_per_t=2
    )
    rogers = tables["effort"].query("locomotive == 'Rogers 38'").set_index("speed_kmh")
    assert list(rogers["drawbar_kgf"][[30, 40, 50]]) == approx([4847, 3478, 2669], rel=0.01)
    assert list(rogers["governed_by"][[10, 40]]) == ["adhesion", "grate"]
    assert rogers["davis_kgf_per_t"][15] == approx(2.06, abs=0.005)
    assert tuple(tables["power"].iloc[0][["tractive_kgf", "power_cv"]]) == approx((37_400, 3041), abs=0.5)
    assert tables["short_time"].iloc[0].climb_km == approx(270 * 0.82 * 1750 / 23_000 / 4, rel=0.005)


@pytest.mark.parametrize("lang", ["en", "es"])
@pytest.mark.parametrize("study", ["routes", "steep", "tunnel", "locomotive"])
def test_every_study_writes_its_page(cli, demo, tmp_path, study, lang):
    arguments = {
        "routes": (ROUTES, "--costs", ROUTES / "costs.csv"),
        "steep": ("--grade", 30),
        "tunnel": ("--grade", 20),
        "locomotive": (ENGINES,),
    }
    assert cli("study", study, *arguments[study], "--store", demo.store, "--out", "pages", "--lang", lang).status == 0
    page = (tmp_path / "pages" / f"study-{study}.html").read_text(encoding="utf-8")
    assert "<svg" in page
    assert {"en": "On release r0001", "es": "Con la edición r0001"}[lang] in page


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (("steep", STEEP, "--grade", -5), "from 0"),
        (("steep", STEEP, "--grade", "nan"), "not nan"),
        (("steep", STEEP, "--grade", 40, "--adhesion", 200), "coefficient"),
        (("tunnel", "--grade", 20, "--outside", 0.1, "--inside", 0.2), "swapped"),
        (("tunnel", "--grade", 20, "--outside", "1/0"), "not a number"),
        (("tunnel", "--grade", 190, "--outside", 0.15), "no locomotive climbs"),
        (("tunnel",), "--grade"),
        (("locomotive", ENGINES, "--grade", 5), "all three"),
        (("routes", ROUTES, "--set", "intrest_pct=4"), "interest_pct"),
        (("routes", "nowhere.csv"), "no file"),
        (("locomotive", STEEP), "no effort curve"),
    ],
)
def test_impossible_arguments(cli, arguments, why):
    answer = cli("study", *arguments)
    assert (answer.status, answer.out) == (2, "")
    assert why in answer.err
