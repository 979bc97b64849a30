"""A present book as railways print it, and directions that are given by a station."""

import pytest

LINE = {
    "sections": "section,line,from_km,to_km,speed_kmh,from_station,to_station\n"
    "S1,M,0,3,16,Port,Hill\nS2,M,3,6,16,Hill,Mine\nB,N,0,2,16,Hill,Quarry\nX,O,0,2,16,East,West",
    "profile": "line,from_km,to_km,grade_permille\nM,0,6,10\nN,0,2,5\nO,0,2,5",
    "locomotives": "locomotive,mass_t\nL,154.2\nD-12,72",
}
BOOK = {("S1", "forward", "L"): 900, ("S1", "forward", "D-12"): 600, ("S1", "reverse", "L"): 1500}


def loads(network):
    assert [str(problem) for problem in network.problems] == []
    rows = network.records["official_loads"]
    return {(row["section"], row["direction"], row["locomotive"]): round(row["gross_t"]) for row in rows}


@pytest.mark.parametrize(
    "text",
    [
        "Section,Direction,L (t),D-12 (t)\nS1,toward Hill,900,600\nS1,toward Port,1500,-",
        "Present loads in tonnes\n\nSection,Toward,L,d-12,Notes\nS1,Mine,900,600,old\n,port,1500,,",
        "Cargas máximas (t);;;\nTramo;Sentido;L;D-12\nS1;hacia Quarry;900,0;600\nS1;Hacia Port;1.500;—",
        "From,To,L,D-12,Speed (km/h)\n,,t,t,\nPort,Hill,900,600,16\nHill,Port,1500,,16",
        "Section,From,To,L load (t),D-12_t\nS1,Port,Hill,900,600\nS1,Hill,Port,1500,",
        "Section,L (t),,D-12 (t),\n,toward Mine,toward Port,toward Mine,toward Port\nS1,900,1500,600,",
        ",Ida (t),,Vuelta (t),\nTramo,L,D-12,L,D-12\nS1,900,600,1500,",
        "Section,Toward,Locomotive (t),\n,,L,D-12\nS1,Hill,900,600\nS1,Port,1500,",
        "Section,Locomotive,Toward Mine (t),Toward Port (t)\nS1,L,900,1500\nS1,D-12,600,",
        "Loads in short tons\nSection,Toward,L,D-12\nS1,Hill,992,661.4\nS1,Port,1653.5,",
        "section,direction,locomotive,gross_t\nS1,toward Hill,L,900\nS1,forward,D-12,600\nS1,Port,L,1500",
        "from,to,locomotive,gross_t\nPort,Hill,L,900\nPort,Hill,D-12,600\nHill,Port,L,1500",
    ],
)
def test_one_book_in_many_layouts_with_its_names_from_an_earlier_campaign(stack, text):
    assert loads(stack(LINE, {"official_loads": text})) == BOOK


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        ("Section,L (t),D-21 (t)\nS1,900,600", "network.unknown_name", (1, "C")),
        ("Section,L (t),D-12 (wet)\nS1,900,600 t", "network.unknown_name", (1, "C")),
        ("Section,L (t),2 × D-21 (t)\nS1,900,600", "network.unknown_name", (1, "C")),
        ("Section,L (t),D-12 (t)\nS1,900,banned", "cell.not_a_number", (2, "")),
        ("Section,L (t),l (t)\nS1,900,600", "merge.load_twice", (2, "C")),
        ("Section,L,Cap,Reason\nS1,900,yes,bridge", "header.no_unit", (2, "")),
        ("Section,Toward,L (t)\nS1,Mien,900", "direction.unknown", (2, "")),
        ("Section,Toward,L (t)\nS1,West,900", "direction.not_toward", (2, "")),
        ("Section,Toward,L toward Port (t)\nS1,Mine,900", "official.direction_misplaced", (2, "")),
        ("Section,L (t)\nToward Mine,\nS1,900", "official.direction_misplaced", (2, "")),
        ("Section,From,To,L (t)\nS1,Port,Mine,900", "official.other_ends", (2, "")),
        ("From,To,L (t)\nPort,West,900", "journey.no_way", (2, "")),
        ("From,To,L (t)\nPort,,900", "row.no_section_or_stations", (2, "")),
    ],
)
def test_what_cannot_be_placed_is_refused_at_its_cell(stack, text, code, place):
    (problem,) = set(stack(LINE, {"official_loads": text}).problems)
    assert (problem.fault.code, (problem.row, problem.letter)) == (code, place)


def test_stations_far_apart_give_each_section_between_them_its_lowest_load(stack):
    network = stack(LINE, {"official_loads": "From,To,L (t)\nPort,Mine,900\nPort,Quarry,800\nMine,Quarry,1000"})
    assert loads(network) == {
        ("S1", "forward", "L"): 800,
        ("S2", "forward", "L"): 900,
        ("S2", "reverse", "L"): 1000,
        ("B", "forward", "L"): 800,
    }
    assert [said.values["sections"] for said in network.notices if said.code == "official.shared"] == [["S1", "B"]]


def test_stations_with_two_ways_between_them_are_refused(stack):
    loop = "section,speed_kmh,ruling_grade_permille,from_station,to_station\nC,16,5,Quarry,Port"
    (problem,) = stack(LINE, {"sections": loop, "official_loads": "From,To,L (t)\nPort,Mine,900"}).problems
    assert problem.fault.code == "direction.several_ways"


@pytest.mark.parametrize("ends", ["Port,Hill", "0,3"])
def test_ends_that_only_describe_a_section_leave_its_load_for_both_ways(stack, ends):
    found = loads(stack(LINE, {"official_loads": f"section,from,to,locomotive,gross_t\nS1,{ends},L,900"}))
    assert found == {("S1", "forward", "L"): 900, ("S1", "reverse", "L"): 900}


def test_a_coupling_takes_the_name_of_its_set_or_becomes_one(stack):
    text = "Section,Toward,2 × D-12 (t),L + D-12 (t)\nS1,Mine,1200,1500"
    network = stack(LINE | {"sets": "set,locomotive,count\npair,D-12,2"}, {"official_loads": text})
    assert loads(network) == {("S1", "forward", "pair"): 1200, ("S1", "forward", "L + D-12"): 1500}
    assert [(row["locomotive"], row["count"]) for row in network.records["sets"][1:]] == [("L", 1), ("D-12", 1)]


def test_a_cap_in_a_wide_book_bounds_its_coupling_one_way_through_the_lake(railway, campaign):
    built = railway(**LINE)
    text = "Loads (t)\nSection,Toward,L,2 x L,D-12,Cap,Reason\nS1,Mine,500,700,-,yes,bridge"
    built.add(campaign(base=False, official_loads=text))
    capped = built.view("ratings", section="S1", band="A", rail="dry").dropna(subset="max_gross_t")
    assert capped[["direction", "locomotive", "max_gross_t"]].to_numpy().tolist() == [
        ["forward", "L", 500],
        ["forward", "2 x L", 700],
    ]
    assert "official.cap_blank" in built.warnings


def test_loads_with_no_unit_are_tonnes_with_a_warning(book):
    built = book(official_loads="Section,L\nS,900")
    assert built.rating().official_t == 900 and "official.tonnes_assumed" in built.warnings


TESTS = {
    "runs": "run,section,line,cars,train_mass_t,drawbar_kgf,Hacia\nR,S2,,20,900,9000,Port\nQ,B,,20,900,9000,Quarry",
    "trials": "trial,section,locomotive,cars,train_mass_t,direction\nT,S2,L,20,900,toward Mine",
}


@pytest.mark.parametrize(
    ("later", "ways"),
    [
        ("S1,Harbour,Hill", ["reverse", "forward", "forward"]),
        ("S2,Mine,Hill", ["forward", "forward", "reverse"]),
    ],
)
def test_tests_toward_a_station_outlast_its_renaming_and_follow_a_correction(stack, later, ways):
    network = stack(LINE, TESTS, {"sections": f"section,from_station,to_station\n{later}"})
    assert network.problems == []
    assert [row["direction"] for row in (*network.records["runs"], *network.records["trials"])] == ways


@pytest.mark.parametrize(
    ("columns", "cells", "code"),
    [
        ("section,drawbar_kgf,from_km,to_km,direction", "S1,9000,2,1,toward Mine", "row.run_backwards"),
        ("line,exclude,direction", "M,yes,toward Hill", "direction.either_way"),
        ("line,exclude,direction", "M,yes,toward Port", None),
        ("section,drawbar_kgf,direction,toward", "S1,9000,reverse,the coast", None),
    ],
)
def test_a_run_toward_a_station_is_held_to_its_kilometres_and_its_line(stack, columns, cells, code):
    network = stack(LINE, {"runs": f"run,cars,train_mass_t,{columns}\nR,20,900,{cells}"})
    assert [problem.fault.code for problem in network.problems] == ([code] if code else [])
    assert code or network.records["runs"][0]["direction"] == "reverse"
