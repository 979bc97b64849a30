"""What is ambiguous or impossible stops, with its place and its fix."""

import gzip
import zipfile

import openpyxl
import pytest

import drawbar
from drawbar.pipeline.ingest.files import limits
from tests.support import ON_LINE, Railway, exact_runs, snapshot

RUNS = "run,section,cars,train_mass_t,drawbar_kgf"
PROFILE = "line,from_km,to_km,grade_permille"
LOG = "time_s,position_km,speed_kmh,drawbar_kgf\n0,1,18,9000\n1,1.005,18,9000"
LOGGED = {"runs": "run,section,cars,train_mass_t\nR,S,20,900"}


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            {"runs": "run,section,cars,train_mass_tons,drawbar_kgf\nR,S,20,900,9000"},
            "train_mass_tons: 'tons' may be metric, short or long",
        ),
        ({"effort": "locomotive,speed,drawbar_kgf\nL,16,13925"}, "effort.csv, row 2, speed: the column has no unit"),
        ({"effort": "locomotive,Speed (knots),drawbar_kgf\nL,16,13925"}, "the unit 'knots' is not known"),
        ({"effort": "locomotive,speed_kmh,drawbar_kgf\n,mph,kgf\nL,16,13925"}, "'kmh and mph' is not known"),
        (
            {"runs": f"{RUNS}\nR,S,14,9050,9000"},
            "runs.csv, row 2, train_mass_t: 9,050 t over 14 cars is 646.4 t a car (limit 250)",
        ),
        ({"locomotives": "locomotive,mass_t\nL,154200"}, "Is the unit kg"),
        ({"effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,136.6"}, "Is the unit kN"),
        ({"effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,136560"}, "of the adhesive weight"),
        ({"sections": "section,speed_kmh,ruling_grade_pct\nS,16,20"}, "Is the unit ‰"),
        (
            {"sections": "section,speed_kmh,ruling_grade_permille\nS,16,2", "runs": exact_runs((40, 60, 80), f=20.7)},
            "Are grades in %",
        ),
        ({"locomotives": "locomotive,mass_t,axles\nL,60,16"}, "Were wheels counted"),
        ({"locomotives": "locomotive,mass_t\nL,"}, "a blank is never taken as zero"),
        ({"locomotives": "locomotive,mass_t\nL,100\nl ,90"}, "row 3, locomotive: 'l' is repeated from row 2"),
        ({"locomotives": "locomotive,mass_t,mass_lb\nL,100,9"}, "both give mass_t"),
        ({"locomotives": "locomotive,mass_t,adhesve_mass_t\nL,100,60"}, "Did you mean adhesive_mass_t"),
        ({"locomotives": "locomotive,mass_t\nL,154,2"}, "it has 3 cells and the header has 2"),
        ({"locomotives": 'locomotive,mass_t\n"L,154\nM,80\nN,70'}, "does not close it"),
        ({"effort": "locomotive;speed_kmh;drawbar_kgf\nL;16,5;13925\nL;20.5;12000"}, "another decimal mark"),
        ({"runs": "run;section;cars;train_mass_t;drawbar_kgf;start_km\nR;S;20;900;9000;1.250"}, "Set decimal"),
        ({"runs": f"{RUNS},date\nR,S,20,900,9000,03/04/2026"}, "set date_order"),
        ({"runs": f"{RUNS},date\nR,S,20,900,9000,2026-02-30"}, "is not a date"),
        ({"runs": f"{RUNS}\nR,S1,20,900,9000"}, "section: 'S1' is not in sections. Did you mean 'S'?"),
        (
            {"sections": ON_LINE, "profile": f"{PROFILE}\nM,0,2,5\nM,2.5,6,5"},
            "profile.csv, row 3, from_km: the profile has a gap from km 2 to 2.5",
        ),
        ({"sections": ON_LINE, "profile": f"{PROFILE}\nM,0,3,5\nM,2.5,6,5"}, "overlaps from km 2.5 to 3"),
        ({"sections": ON_LINE, "profile": f"{PROFILE}\nM,0,5,5"}, "gap from km 5 to 6"),
        ({"sections": ON_LINE, "profile": f"{PROFILE},curve_radius_m\nM,0,6,5,6"}, "Is it in degrees"),
        ({"locomotives": "locomotive,mass_t\nL,154\nMáquina de maniobras,"}, "row 3, mass_t: it is blank"),
        (
            {"locomotives": "locomotive,mass_t\nÑandú,90\n".encode() + "Cóndor,80".encode("cp1252")},
            "row 3 is in another",
        ),
        ({"runs": f"{RUNS},Temp. exterior media (°C)\nR,S,20,900,9000,-5"}, "Did you mean temperature_c"),
        (LOGGED, "neither a log nor a pull"),
        ({"logs": {"R9": LOG}}, "logs/R9.csv: no run is called 'R9'"),
        (LOGGED | {"logs": {"R": LOG + "\n2,1.01,fast,9000"}}, "logs/R.csv, row 4, speed_kmh: 'fast' is not a number"),
        (LOGGED | {"logs": {"R": LOG.replace("9000", "8.8")}}, "Is the unit kN"),
        (LOGGED | {"logs": {"R.csv.gz": gzip.compress(LOG.encode())[:-12]}}, "damaged or cut short"),
        (LOGGED | {"logs": {"R.parquet": b"not parquet"}}, "damaged or cut short"),
        ({"toml": "margin = 5"}, "Did you mean 'margin_pct'"),
        ({"toml": "margin_pct = 2,5"}, "drawbar.toml"),
        (
            {"toml": 'bands = [{name="A", min_c=0, reduction_pct=0}, {name="B", min_c=5, reduction_pct=9}]'},
            "must be colder",
        ),
        ({"runs.xlsx": b"not a workbook"}, "does not open as a workbook"),
        ({"tramos": "tramo,velocidad_kmh,ruling_grade_permille\nS,16,10"}, "Keep one of them"),
        ({"sections": b""}, "no header row found"),
        ({"sections": None}, "no sections to rate"),
        ({"p.yaml": "paths: [{id: M}]"}, "lacks 'characteristic_sections'"),
    ],
)
def test_refusal(problems, tables, said):
    assert said in problems(**tables)


def test_a_formula_with_no_result_is_not_a_blank(campaign, problems):
    folder, book = campaign(sections=None), openpyxl.Workbook()
    book.active.append(["section", "speed_kmh", "ruling_grade_permille", "coupler_limit_kgf"])
    book.active.append(["S", 16, 10, "=2*4000"])
    book.save(folder / "sections.xlsx")
    assert "row 2, coupler_limit_kgf: its formula has no stored result" in problems(folder)


def test_every_problem_is_listed_at_once_and_the_store_is_untouched(cli, campaign):
    built = Railway.publish(campaign())
    before = snapshot(built.store)
    bad = campaign(
        locomotives="locomotive,mass_t\nL,heavy",
        runs=f"{RUNS}\nR,X,20,900,\nQ,S,0,900,9000",
        logs={"R": LOG + "\n2,x,18,9000"},
    )
    for mode in (["--direct"], []):
        answer = cli("run", bad, "--store", built.store, *mode)
        assert (answer.status, answer.out) == (2, "")
        assert "4 problems" in answer.err
        assert "Prefect" not in answer.err
        assert snapshot(built.store) == before


def test_bad_input_makes_no_store(cli, campaign, tmp_path):
    assert cli("run", campaign(**LOGGED, logs={"R": LOG + "\n2,x,18,9000"}), "--direct").status == 2
    assert not (tmp_path / "drawbar-store").exists()


def test_an_archive_never_writes_outside_its_folder(problems, tmp_path):
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.writestr("../sections.csv", "x")
    assert "points outside the archive" in problems(tmp_path / "c.zip")


def test_size_limits(campaign, problems, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "c.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("runs.csv", bytes(120 * 2**20))
    assert "times its size" in problems(tmp_path / "c.zip")
    folder, book = campaign(), openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "run", "stray"
    book.save(folder / "runs.xlsx")
    assert "stray cells" in problems(folder)
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 20)
    assert "past the limit" in problems()


def test_one_message_for_each_cause(campaign, cli):
    stretches = [f"M,{km},{km + 1},{'steep' if km == 40 else 200 + km}" for km in range(300)]
    folder = campaign(sections=ON_LINE, profile="\n".join([PROFILE, *stretches]))
    out_of_range, worded = drawbar.validate(folder)
    assert "row 2, grade_permille: 200 ‰ is outside" in out_of_range
    assert out_of_range.endswith("Likewise rows 3 to 41, rows 43 to 301.")
    assert "row 42, grade_permille: 'steep' is not a number" in worded
    for command in (["validate"], ["run", "--direct"]):
        assert f"{out_of_range}\n{worded}\n2 problems" in cli(*command, folder).err


def test_one_message_for_a_fault_of_many_logs(campaign):
    runs = "run,section,cars,train_mass_t\n" + "\n".join(f"R{n},S,20,900" for n in range(4))
    logs = {f"R{n}": LOG.replace("speed_kmh", "x") for n in range(4)}
    problem, mapping = drawbar.validate(campaign(runs=runs, logs=logs))
    assert '{ column = "x" }' in mapping
    assert "logs/R0.csv, row 1, speed_kmh: this column is missing" in problem
    assert problem.endswith("Likewise R1.csv row 1, R2.csv row 1, R3.csv row 1.")
