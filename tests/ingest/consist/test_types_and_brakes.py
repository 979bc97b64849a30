"""What the catalogue adds to a consist, and its brakes. Lines of a file are written here with ` / ` between them."""

import pytest

from drawbar.pipeline.ingest.consist import WorkingLocomotive, read_consist
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.schema.catalogue import Catalogue
from drawbar.pipeline.schema.inputs.records import CarType

CATALOGUE = Catalogue(
    [
        CarType(car_type="Ore hopper", axles=4, length_m=12, tare_t=22, max_mass_t=80, brake_weight_t=40),
        CarType(car_type="Van", axles=2, length_m=9, tare_t=12),
    ]
)


@pytest.fixture
def read(tmp_path):
    """A consist's cars, and its findings."""

    def cars_of(text):
        path, findings = tmp_path / "train.csv", Findings()
        path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        return read_consist(path, [WorkingLocomotive("GT22", 108)], "", (), findings, CATALOGUE), findings

    return cars_of


@pytest.mark.parametrize(
    ("text", "masses"),
    [
        ("Type,Load (t) / ore hopper,50 / VAN,empty", [72, 12]),
        ("Wagon,Type,Load (t) / 1,GT22, / 2,Ore hopper,50 / 3,Van,0 / Total,,50", [72, 12]),
        ("Tipo;Cantidad;Carga (t) / Ore hoppers;2;50,5 / Van;1;vacío", [72.5, 72.5, 12]),
        ("Type,Load / Van,empty / Ore hopper,loaded / Ore hopper,empty", [12, 80, 22]),
        ("Wagon,Type,L/E / 1001,Ore hopper,L / 1002,Van,E", [80, 12]),
        ("Type,Status,Load (t) / Ore hopper,loaded,50 / Van,empty,", [72, 12]),
        ("car,load_t / 2 x van,10", [22, 22]),
        ("Type,Tare (t),Load (t),Gross (t) / Van,14,10, / Van,,10, / Van,,,30 / Flat,,,40", [24, 22, 30, 40]),
    ],
)
def test_types_and_loads_are_enough(read, text, masses):
    assert [car.mass_t for car in read(text)[0]] == masses


def test_the_row_comes_before_the_catalogue(read):
    cars, findings = read("Type,Load (t),Length (m),Brake weight (t) / ore hopper,50,, / ore hopper,50,14,0")
    assert [(car.car_type, car.length_m, car.axles, car.brake_weight_t) for car in cars] == [
        ("Ore hopper", 12, 4, 40),
        ("Ore hopper", 14, 4, 0),
    ]
    assert "row 3: Ore hopper, with these from car_types: tare_t 22, axles 4" in findings.understood()
    assert not findings.notices


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Type,Load (t) / Ore hoper,50", "row 2, Type: 'Ore hoper' is not in car_types.*'Ore hopper'"),
        ("Type,Load (t) / Van,loaded", "no max_mass_t for 'Van'"),
        ("Wagon,Type,Load (t) / 1,Van,5 / 2,,5", "row 3, Type: the row gives neither"),
        ("Type,Load (t) / Van,empty /  / Ore hopper,", r"row 4, Load \(t\): it is blank"),
        ("Type,Load (t) / Van,5000", "outside 3 to 250"),
        ("Type,Brake weight (t) / Van,20", "mass_t: this column is missing"),
    ],
)
def test_what_the_catalogue_cannot_weigh_is_refused(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


@pytest.mark.parametrize(
    ("row", "code"),
    [("Ore hopper,81", "car_overloaded"), ("Ore hopper,15", "car_under_tare"), ("Flat,40", "type_uncatalogued")],
)
def test_a_car_that_does_not_fit_its_type_is_named(read, row, code):
    assert [notice.code for notice in read(f"Type,Gross (t) / {row}")[1].notices] == [code]


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("Car;Gross (t);Peso freno (t) / a;60;35,5 / b;60;", [35.5, None]),
        ("Car,Gross (t),Brake (kg) / a,60,35000", [35]),
        ("Car,Gross (t),Braked wt / a,60,35", [35]),
        ("Car,Gross (t),Brake weight P (t),Brake weight G (t) / a,60,35,30", [30]),
        ("Type,Gross (t),Brake weight (t) / Ore hopper,60,52/28", [0]),
        ("Car,Qty,Gross (t),Brake weight (t) / a,2,60,35", [35, 35]),
        ("Car,Qty,Gross (t),Brake weight (t) / a,2,60,70 / b,2,80,60", [35, 35, 30, 30]),
        ("Car,Qty,Gross (t),Total brake weight (t) / a,2,80,60", [30, 30]),
        ("Car,Qty,row_mass_t,Brake weight (t) / a,2,160,60", [30, 30]),
        ("Car,Qty,row_mass_t,Brake weight each (t) / a,2,160,60", [60, 60]),
    ],
)
def test_brake_weights(read, text, weights):
    assert [car.brake_weight_t for car in read(text)[0]] == weights


@pytest.mark.parametrize(
    ("header", "works", "out"),
    [
        ("brake_cut_out", "", "yes"),
        ("Freno aislado", "no", "x"),
        ("Cut out", "0", "1"),
        ("Brake not working", "no", "yes"),
        ("Sin freno", "", "sí"),
        ("Brake working", "yes", "no"),
        ("Brake working", "x", ""),
        ("Freno operativo", "", "no"),
        ("Brakes", "OK", "cut out"),
        ("Brake", "P", "unsure"),
        ("Remarks", "hand brake defective", "brake cut out"),
        ("Observaciones", "freno revisado", "freno anulado"),
    ],
)
def test_brakes_cut_out_under_a_header_of_either_sense(read, header, works, out):
    cars, _ = read(f"Car,Gross (t),{header} / a,60,{works} / b,60,{out}")
    assert [car.brake_cut_out for car in cars] == [False, True]
