"""A consist is read whole, or refused. Lines of a file are written here with ` / ` between them."""

import random

import pandas as pd
import pytest
from pytest import approx

import drawbar
from drawbar.pipeline.ingest.consist import WorkingLocomotive, read_consist
from drawbar.pipeline.ingest.findings import Findings
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.schema.inputs.consist import Car

GT = WorkingLocomotive("GT22", 108)


@pytest.fixture
def train(tmp_path):
    """A consist's number of cars, its tonnes, and all that was said of it."""

    def read(text, working=(GT,), set_name="", ignore=()):
        path, findings = tmp_path / "train.csv", Findings()
        path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        cars = read_consist(path, working, set_name, ignore, findings)
        said = [*findings.understood(), *(notice.text() for notice in findings.notices)]
        return len(cars), approx(sum(car.mass_t for car in cars)), "\n".join(said)

    return read


COUNTED = [
    ("Type,Qty,Gross (t) / ore,17,92 / flat,3,21", 20, 1627),
    ("Tipo;Cantidad;Peso (t) / Tolva;17;92,5 / Plano;3;21 / Tolva;2;30", 22, 1695.5),
    ("Vagón;N° de vagones;Peso c/u (t) / Tolva;2;120 / Plano;3;60 / Total;5;180", 5, 420),
    ("Type,Cars,Weight (t) / ore,17,1564 / flat,14,294", 31, 1858),
    ("Type,Cars,Total weight (t) / ore,17,1564 / flat,3,63", 20, 1627),
    ("Type,Cars,Weight (t) / ore,17,92 / flat,3,21 / Total,20,113", 20, 1627),
    ("Type,Cars,Weight (t) / ore,17,92 / flat,3,21 / ,20,1627", 20, 1627),
    ("Type,Cars,Weight (t),Total (t) / ore,2,92,184 / flat,3,21,63 / Total,5,,247", 5, 247),
    ("Tipo;Carros;Tara (t);Carga (t);Peso total (t) / Tolva;17;24;68;1.564 / Plano;3;21;0;63", 20, 1627),
    ("Tipo;Carros;Tara (t);Carga (t);Peso total (t) / Tolva;2;24;68;92 / Plano;1;21;0;21", 3, 205),
    ("car,count,row_mass_t / ore,2,184 / flat,3,63", 5, 247),
    ("car,count,mass_t / ore,2,92 / tank,0, / van,1,18", 3, 202),
    ("car,mass_t / 17 x ore,92 / flat x3,21", 20, 1627),
    ("Carro,Peso (t) / 17 tolvas,92 / 3 planos,21", 20, 1627),
    ("Cars,Weight (t) / 1-17,92 / 18-20,21 / 21,40", 21, 1667),
    ("Carros,Peso (t) / T101 al T117,92 / 4018-20,21", 20, 1627),
    ("Wagon,Mass per wagon (t) / 1-17,92", 17, 1564),
    ("car,count,mass_t / 1-17,17,92 / 18-20,,21", 20, 1627),
    ("Wagons,Weight (t) / 1,92 / 2,92 / 3,92 / 4,21", 4, 297),
    ("car,mass_t / ore,92 / ore,92 / flat,21", 3, 205),
    ("Type,mass_t / T-40,92 / T-40,92", 2, 184),
]
WEIGHED = [
    ("Carro;Tara (t);Carga (t) / a1;24;68,5 / a2;24;0 / a3;23;vacío", 3, 139.5),
    ("car,Tare (kg),Net (kg),Gross (kg) / a1,24000,68000,92000 / a2,24000,,24000 / a3,24000,6000,", 3, 146),
    ("Car,Weight (t),Payload (t) / a1,24,68 / a2,24,0 / Total,48,68", 2, 116),
    ("Car,Gross (t),Load (t) / a1,92,68 / a2,24,", 2, 116),
    ("Carro,Peso (t),Carga / a1,92,cobre / a2,24,", 2, 116),
    ("Carro,Carga,Tara (t),Neto (t) / a1,cobre,24,68", 1, 92),
    ('car,mass_t / a1,92 / a2," / a3," / a4,ídem', 4, 368),
    ('car,mass_t / T1,92 / ",90 / ",88', 3, 270),
    ('car,tare_t,load_t / a1,24,68 / a2,"," / a3,"""",0', 3, 208),
]
TOTALLED = [
    "car,mass_t / a1,92 / a2,90 / ,182 / a3,21 / ,203",
    "car,mass_t / a1,92 / a2,90 / Subtotal,182 / a3,21 / Subtotal,21 / Total,203",
    "car,mass_t / Block A / a1,92 / a2,90 / Block A total,182 / Block B / a3,21 / Block B total,21",
    "car,mass_t / Total,203 / a1,92 / a2,90 / a3,21",
    "car,mass_t / a1,92 / a2,90 / Total,182 / CAR,MASS_T / a3,21 / Total,21",
    "car,mass_t / a1,92 / a2,90 / a3,21 / Total,204",
    "car,mass_t / a1,92 / a2,90 / a3,21 / Total cars,3 / Total axles,12 / Total tare,69 / Gross weight,203",
    'car,mass_t / a1,92 / a2,90 / a3,21 / "Total: 3 cars, 203 t" / Prepared by: the yard',
    "Pos,Car,Axles,Gross (t),Length (m) / 1,a1,4,92,14 / 2,a2,4,90,14 / 3,a3,2,21,9 / Total,3,10,203,37",
    "Car,Type,Gross (t) / a1,ore,92 / a2,ore,90 / a3,flat,21 / Total,203,",
    "Car,Gross (t),Length (m) / a1,92,14 / a2,90,14 / a3,21,9 / Total,,37",
    "Carro;Peso (t) / a1;92 / a2;90 / a3;21 / Total tren 45;203",
    "Carro;Peso (kg) / a1;92.000 / a2;90.000 / Suma y sigue;182.000 / a3;21.000 / TOTAL GENERAL;203.000",
    "Tren 45,Fecha: 03/04/2026 / Carros:,3,Peso bruto (t):,203 / Carro,Peso (t) / a1,92 / a2,90 / a3,21",
    "Tren,45,Carros,3,Peso total,203,t / Carro,Peso (t) / a1,92 / a2,90 / a3,21",
    "car,mass_t / a1,92 / a2,90 / a3,21 / Total locomotives,1 / Total tank cars,0",
    "Cars,Gross weight (t) / 3,203 /  / car,mass_t / a1,92 / a2,90 / a3,21",
    "Tonnage rating,1500 / Max 40 cars / Train,45 / car,mass_t / 1,92 / 2,90 / 3,21",
    "Locomotive,Weight (t) / GT22,108 /  / car,mass_t / a1,92 / a2,90 / a3,21",
    "Owner,Car,mass_t,Remarks / Total,4471,92, / Total,4472,90,total loss / Shell,4473,21,",
    "car,mass_t / GT22,108 / a1,92 / a2,90 / a3,21 / Total,311",
    "car,mass_t / GT22,108 / a1,92 / a2,90 / a3,21 / Total,203",
    "car,mass_t / GT22,108 / a1,92 / a2,90 / a3,21 / ,203",
]
HARMLESS = [
    "Brake weight (t)",
    "Peso freno (t)",
    "Axles",
    "Load limit (t)",
    "Capacidad (t)",
    "Destination",
    "Remarks",
    "Max speed (km/h)",
    "Load (%)",
    "Tare (t)",
    "Posición",
]


@pytest.mark.parametrize(("text", "cars", "tonnes"), [*COUNTED, *WEIGHED, *((text, 3, 203) for text in TOTALLED)])
def test_read_whole(train, text, cars, tonnes):
    assert train(text)[:2] == (cars, tonnes)


@pytest.mark.parametrize("header", HARMLESS)
def test_a_column_that_is_neither_load_nor_count(train, header):
    assert train(f"Car,Weight (t),{header} / ore,92,20 / flat,41,14")[:2] == (2, 133)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "car,mass_t / a1,92 / a2,90 / Total,274",
            "row 4, mass_t: the total is 274, but the rows give 2 cars and 182 t",
        ),
        ("car,mass_t / a1,92 / a2,90 / Subtotal,245 / a3,21", "row 4, mass_t: the total is 245"),
        ("car,mass_t / a1,92 / a2,90 / ,240", "row 4, mass_t: it has no id"),
        ("car,mass_t / a0,92 / Subtotal,92 / a1,21 / a2,21 / ,42 / a3,92", "row 6, mass_t: it has no id"),
        ("car,mass_t / a1,92 / a2,90 / Total cars,3", "row 4"),
        ("car,count,mass_t / ore,60,92 / Total,,5540", "the total is 5,540"),
        ("Tren,45,Carros,4 / car,mass_t / a1,92", "row 1: the total is 4"),
        ("car,mass_t / a1,54 / a2,54 / Total,216", "the total is 216"),
        ("car,count,mass_t / ore,12,92 / Total,13,1104", "row 3, count: the total is 13"),
        ("Peso total: 1.627 t / Carro;Peso (t) / a1;92", "row 1: the total is 1,627"),
        ("car,mass_t / Vienen,920 / a1,92", "row 2"),
        ("car,mass_t / a1,92 / Carga total,920", "row 3"),
        ("car,mass_t / a1,92 / Total,#REF!", "row 3, mass_t: it holds the error #REF!"),
        ("car,mass_t / a1,92 /  / #¡REF!,#¡REF!", "row 4, car: it holds the error #¡REF!"),
        ("car,mass_t / a1,92 / a2,", "row 3, mass_t: it is blank"),
        ("car,mass_t / 7,92 / 7,92", "'7' is repeated from row 2"),
        ("car,tare_t,load_t / a1,24,", "row 2, load_t: it is blank"),
        ("car,tare_t,load_t / a1,0,68", "row 2, tare_t: 0 t is outside"),
        ("car,tare_t / a1,24", "load_t: this column is missing"),
        ("car,load_t / a1,68", "tare_t: this column is missing"),
        ("car,mass_t,tare_t,load_t / a1,68,24,68", "mass_t is 68 t but tare_t + load_t is 92 t"),
        ("car,mass_t,load_t / a1,24,68", "68 t cannot be a part of a gross mass of 24 t"),
        ("Car,Weight (t),Load (t) / a1,44,30", "does it include 'Load (t)'?"),
        ("car,mass_t / a1,0", "0 t is outside 3 to 250 t"),
        ("car,mass_t / a1,92000", "Is the unit kg"),
        ("car,count,mass_t / ore,,92 / flat,3,21", "row 2, count: it is blank"),
        ("car,count,mass_t / 1-17,15,92", "'1-17' is 17 cars"),
        ("car,count,mass_t / ore,17,1564 / flat,2,21", "each of the 2 cars, or of them all?"),
        ("car,count,mass_t / ore,2,92 / flat,2,21 / Total,4,113", "or of them all?"),
        ("car,count,mass_t / ore,600,92 / flat,200,21", "800 cars (limit 700)"),
        (
            "Car,Weight (t),Copper (t) / a1,24,68",
            'could be a load. If it is, name it load_t, beside tare_t. If not, add --ignore-column "Copper (t)"',
        ),
        ("Car,Weight (t),Cobre / a1,24,68 / a2,24,66", "could be a load"),
        ("Type,No.,mass_t / ore,17,92 / flat,3,21", "could be a count"),
        ("car,count,mass_t / ore,x3,92", "'x3' is not a number"),
        ("car,mass_t,Remarks / ore,92,x17", "could be a count"),
        ("From,To,mass_t / 1,17,92 / 18,20,21", "could be a count"),
        ("Car,Weight (t),Contents / a1,24,68 t of ore", "could be a load"),
        ("car,tare_t,load_t / a1,24,-4", "load_t: -4 t is outside"),
        ("car,mass_t / a1,92 / Total,about 920", "row 3: this total cannot be checked"),
        ("Car,Wieght (t) / a1,92", "Is it 'Wieght (t)'?"),
        ("Car,How many,mass_t / a1,17,92", "could be a count"),
        ("Car,Weight (t), / a1,24,68", "column C"),
        ("car,mass_t / a1,92 /  / Peso (t),Carro / 90,a2", "row 4: it is a second header"),
        ("car,mass_t / a1,92 /  / ,,,Carro,Peso (t) / ,,,a2,90", "row 4"),
        ("Carro,Peso (t) / b1,90 /  / car,mass_t / a1,92 / a2,92", "row 1: it is a second header"),
        ("a1,90 / car,mass_t / a2,92", "row 1: it looks like a car"),
        ("car,mass_t,car,mass_t / a1,92,a2,90", "both give mass_t"),
    ],
)
def test_refused(train, text, said):
    with pytest.raises(InputError) as error:
        train(text)
    assert said in str(error.value)


@pytest.mark.parametrize(
    ("text", "cars", "said"),
    [
        ("car,mass_t / 40-123,92 / 40-124,21", 2, "'40-123', '40-124' may stand for several cars"),
        ("car,mass_t / a1,92 / # a2,90", 1, "rows skipped as comments: 3"),
        ("car,mass_t / a1,92 / Another 5 cars will be added at the port", 1, "may tell of some: 3"),
        ("N°,Car,mass_t,Waybill / 1,ore,92,88213 / 2,ore,92,70021", 2, "columns not read: N°, Waybill"),
    ],
)
def test_warned_of(train, text, cars, said):
    count, _, heard = train(text)
    assert count == cars
    assert said in heard


@pytest.mark.parametrize(
    ("text", "units", "cars", "tonnes"),
    [
        ("car,mass_t / gt22,110 / a1,92", 1, 1, 92),
        ("car,mass_t / GT22, / a1,92", 1, 1, 92),
        ("car,tare_t,load_t / GT22,108, / a1,24,68", 1, 1, 92),
        ("car,mass_t / GT22,108 / GT22,108 / a1,92", 1, 2, 200),
        ("car,mass_t / GT22,108 / a1,92 / GT22,108", 2, 1, 92),
        ("car,mass_t / 2GT,216 / a1,92", 2, 1, 92),
        ("car,mass_t / GT22 2301,108 / GT22 2302,108 / a1,92", 2, 1, 92),
        ("car,count,mass_t / GT22,3,108 / ore,2,92 / Total,5,508", 2, 3, 292),
        ("Carro,Tipo,Peso (t) / 2301,Locomotora,108 / 4471,Tolva,92", 1, 1, 92),
        ("Carro,Peso (t),Notas / GT22,108,remolcada / a1,92,", 1, 2, 200),
        ("car,mass_t / GT22 (dead in tow),108 / a1,92", 1, 2, 200),
        ("car,mass_t,Dead / GT22,108,yes / a1,92,", 1, 2, 200),
        ("car,mass_t / Loco G12,108 / a1,92", 1, 2, 200),
        ("car,mass_t / a1,92 / Locomotive,108", 1, 2, 200),
        ("car,mass_t / GT22,60 / a1,92", 1, 2, 152),
        ("car,mass_t / GT21,108 / GT22,108 / GT23,108", 1, 3, 324),
        ("car,mass_t,Goods / a1,108,engine parts / a2,92,", 1, 2, 200),
    ],
)
def test_only_working_locomotives_are_left_out(train, text, units, cars, tonnes):
    assert train(text, [GT] * units, "2GT" if units > 1 else "GT22")[:2] == (cars, tonnes)


def test_a_car_lettered_like_the_locomotive_stays(train):
    assert train("car,mass_t / A,60 / B,70 / C,108", [WorkingLocomotive("C", 108)])[:2] == (3, 238)


@pytest.mark.parametrize(
    ("ambiguous", "asks", "was", "now", "tonnes"),
    [
        (
            "Type,Cars,Weight (t) / ore,17,1564 / flat,3,63 / Total,20,1627",
            "of them all",
            "Weight (t)",
            "row_mass_t",
            1627,
        ),
        ("Type,Cars,Weight (t) / ore,2,92 / flat,2,21 / Total,4,113", "of them all", "Weight", "Gross each", 226),
        ("car,mass_t / 1-17,92 / 18-20,21 / Total,1627", "one car, or 17", "mass_t", "mass_t each", 1627),
        ("car,count,mass_t / ore,12,92 / 4471,,18 / Total,13,", "even if it is 1", "4471,", "4471,1", 1122),
        ("Pos,Type,mass_t / 1-25,ore,80 / 30,van,20", "may stand for several", "30,", "26,", 2020),
        ("car,mass_t / a1,46 / a2,46 / ,92 / a3,92", "write Total or Subtotal", " ,92", " Subtotal,92", 184),
        ("car,mass_t / a1,92 / a2,21 / a3,90 / Total loaded,182", "or delete it", " / Total loaded,182", "", 203),
        ("car,mass_t / a1,92 / a2,90 / Total,290", "any locomotive that it includes", "a1", "GT22,108 / a1", 182),
        ("Pos,Owner,mass_t / 1,Shell,80 / 2,Total,80", "a car's owner, or a total", "Pos", "Car", 160),
    ],
)
def test_what_is_ambiguous_is_refused_until_it_is_settled(train, ambiguous, asks, was, now, tonnes):
    with pytest.raises(InputError, match=asks):
        train(ambiguous)
    assert train(ambiguous.replace(was, now))[1] == tonnes


def test_a_subtotal_may_name_a_type(train):
    assert train("Type,mass_t / hopper,92 / flat,21 / hopper,90 / Total hoppers,182")[:2] == (3, 203)


def test_a_car_is_a_record():
    listed = {"Car": ["T1"], "Type": ["Hopper"], "mass_t": [80], "Length (m)": [14], "Axles": [4], "Goods": ["ore"]}
    assert read_consist(listed) == [Car(80, 14, 4, car_type="Hopper", id="T1", labels=("T1", "Hopper", "ore"))]


def test_frames_and_lists():
    counted = pd.DataFrame({"Tipo": ["tolva", "plano"], "Cantidad": [2, 1], "tare_t": 24, "load_t": [68, 0]})
    assert [car.mass_t for car in read_consist(counted)] == [92, 92, 24]
    assert [car.mass_t for car in read_consist(counted.to_dict("records"))] == [92, 92, 24]
    assert [car.mass_t for car in read_consist([46, 46, 92])] == [46, 46, 92]
    assert [car.mass_t for car in read_consist(pd.DataFrame({"mass_t": [46, 50, 96]}, index=["a", "b", "Total"]))] == [
        46,
        50,
    ]
    for gap in ([92, None, 90], [92, "", 90], pd.DataFrame({"mass_t": pd.array([92, None], "Int64")})):
        with pytest.raises(InputError, match="row 3, mass_t: it is blank"):
            read_consist(gap)
    with pytest.raises(InputError, match="no rows"):
        read_consist([])


def test_check_says_what_it_understood(railway, cli, tmp_path):
    store = railway().store
    (tmp_path / "t.csv").write_text("Car,Qty,Gross (t),Sand (t),Bags (t),Owner\nL,1,154,,,\nore,17,92,4,1,FC\n")
    command = ("check", "t.csv", "--store", store, "--section", "S", "--locomotive", "L")
    assert cli(*command).status == 2
    command += ("--ignore-column", "sand", "--ignore-column", "Bags (t)")
    told = cli(*command)
    assert told.status == 1
    assert "17 cars, 1,564.0 t gross" in told.out
    assert "row 2: left out, as the working locomotive L\n  row 3: 17 cars of 92 t each" in told.out
    assert "Warning: t.csv: columns not read: Owner." in told.err
    assert "Qty: count" in cli(*command, "--format", "json").json["understood"]
    assert len(cli(*command, "--format", "csv").out.splitlines()) == 2
    spanish = cli(*command, "--lang", "es")
    assert "NO PUEDE SALIR: 17 carros, 1.564,0 t brutas" in spanish.out
    assert "El tramo no tiene perfil" in spanish.out
    assert "fila 3: 17 carros de 92 t cada uno" in spanish.out
    assert "columnas no leídas: Owner" in spanish.err
    frame = pd.read_csv(tmp_path / "t.csv")
    result = drawbar.check(frame, section="S", locomotive="L", store=store, ignore_columns=["Sand (t)", "Bags (t)"])
    assert (result.cars, result.warnings[0]) == (17, "consist: columns not read: Owner.")


def planted(rng):
    """A train as (cars, tare, load) for each cut."""
    return [
        (rng.choice([1, 2, 3, rng.randint(4, 30)]), rng.randint(12, 30), rng.choice([0, rng.randint(5, 90)]))
        for _ in range(rng.randint(1, 5))
    ]


def written(rng, cuts):
    """The train as a yard might list it, in a form that loses nothing."""
    form = rng.choice(["cars", "cars", "ditto", "each", "together", "ranges"])
    parts = rng.choice([("gross",), ("tare", "load"), ("tare", "load", "gross")])
    names = {
        "gross": ["mass_t", "Weight (t)", "Peso bruto (t)", "Peso total (t)"],
        "tare": ["Tare (t)", "Tara [t]", *([] if "gross" in parts else ["Weight (t)"])],
        "load": ["Load (t)", "Neto (t)", "Carga (t)", "Ore (t)"],
    }
    counted, together = form in ("each", "together"), form == "together"
    lines = [["Carros" if form == "ranges" else rng.choice(["Car", "Vagón"]), *(rng.choice(names[p]) for p in parts)]]
    lines[0].append(rng.choice(["Qty", "Cantidad", "How many"]) if counted else "Axles")

    def line(name, tare, load, count):
        return [name, *({"tare": tare, "load": load, "gross": tare + load}[part] for part in parts), count]

    def total(label, cuts):
        cars, tare, load = (sum(cut[0] * (cut[i] if i else 1) for cut in cuts) for i in range(3))
        return line(label, tare, load, cars if counted else "")

    if rng.random() < 0.4:
        lines.append(line("GT22", 108, 0, 1 if counted else 6))
    subtotals, number = rng.random() < 0.3, 1
    for cars, tare, load in cuts:
        if counted:
            lines.append(
                line(rng.choice(["ore", "tolva"]), *(t * (cars if together else 1) for t in (tare, load)), cars)
            )
        elif form == "ranges":
            lines.append(line(f"{number}-{number + cars - 1}" if cars > 1 else number, tare, load, 4))
        else:
            lines += [line(f"c{number + car}", tare, load, 4) for car in range(cars)]
            for repeated in lines[len(lines) - cars + 1 :] if form == "ditto" else []:
                repeated[1] = '"'
        number += cars
        if subtotals:
            lines.append(total(rng.choice(["Subtotal", "Total lote", ""]), [(cars, tare, load)]))
    if rng.random() < 0.5:
        lines.append(total(rng.choice(["Total", "SUMA", ""]), cuts))
    delimiter = rng.choice(",;\t")
    return "\n".join(delimiter.join(map(str, cells)) for cells in lines)


def test_a_planted_train_in_random_forms_is_never_read_lighter(train):
    outcomes = []
    for seed in range(400):
        rng = random.Random(seed)
        cuts = planted(rng)
        text, cars, tonnes = written(rng, cuts), sum(c[0] for c in cuts), sum(n * (t + load) for n, t, load in cuts)
        try:
            found_cars, found_t, _ = train(text)
        except InputError:
            outcomes.append("refused")
            continue
        assert found_cars >= cars and found_t.expected >= tonnes - 1e-6, text
        outcomes.append("whole" if (found_cars, found_t) == (cars, tonnes) else "heavier")
    assert outcomes.count("whole") > 0.55 * len(outcomes)
    assert outcomes.count("heavier") < 0.05 * len(outcomes)


@pytest.mark.parametrize("ids", ["101, 102, 103", "101/102/103", "T1; T2 y T3", "101 102 103", "101-102, 107", "A+B+C"])
def test_a_list_of_ids(train, ids):
    with pytest.raises(InputError, match="one car, or 3"):
        train(f'car,mass_t / "{ids}",80 / 200,20')
    assert train(f'car,count,mass_t / "{ids}",3,80 / 200,1,20')[:2] == (4, 260)


def test_an_id_with_a_stroke_is_one_car(train):
    assert train("Wagons,mass_t / 4471/2,80 / 4480/7,20")[:2] == (2, 100)
    assert train("Type,count,mass_t / 40/45,10,80")[:2] == (10, 800)


@pytest.mark.parametrize("kind", ["25 x hopper", "25x ore", "hopper x25", "25 × van", "25 ore hoppers", "hoppers (25)"])
def test_a_count_in_an_unread_type_is_refused(train, kind):
    with pytest.raises(InputError, match="could be a count"):
        train(f"Car,Type,Weight (t) / A,{kind},80 / B,van,20")


@pytest.mark.parametrize(
    ("text", "cars", "tonnes"),
    [
        ("Pos,Type,Weight (t) / 1-25,Hopper,80 / 26-28,Van,20", 28, 2060),
        ("N°,Type,Weight (t) / 1 al 25,Hopper,80 / 26,Van,20", 26, 2020),
        ("Pos,Type,Weight (t) / 28-26,Van,20 / 25-1,Hopper,80", 28, 2060),
        ("Pos,Type,Weight (t) / 1,GT22,108 / 2-26,Hopper,80", 25, 2000),
        ("Car,Seal,Weight (t) / A,1-2,80 / B,3-4,20", 2, 100),
    ],
)
def test_ranges_in_an_unread_column(train, text, cars, tonnes):
    assert train(text)[:2] == (cars, tonnes)


@pytest.mark.parametrize("header", ["Numbers", "Remarks"])
@pytest.mark.parametrize("cell", ["1-25", "Jan-25", "1/2/3", "25 x pallet"])
def test_an_unread_range_that_nothing_bears_out(train, header, cell):
    text = f"{header},Type,Weight (t) / {cell},Hopper,80 / ,Van,20"
    assert f"'{cell}' may stand for several" in train(text)[2]
    assert "may stand" not in train(text, ignore=[header])[2]


def test_positions_must_agree_with_counts(train):
    with pytest.raises(InputError, match="it is 2, and '1-25' is 25 cars"):
        train("Pos,Type,Count,Weight (t) / 1-25,Hopper,2,80 / 26-28,Van,3,20")


@pytest.mark.parametrize(
    "text",
    [
        "Car,Owner,Weight (t) / A,Shell,80 / B,Total,80 / C,BP,70",
        "Car,Owner,Weight (t) / A,Shell,80 / C,BP,70 / T,Total,80",
        "Type,Owner,Weight (t) / tank,Shell,80 / tank,Total,80 / tank,BP,70 / Train,Total,230",
    ],
)
def test_a_car_may_belong_to_total(train, text):
    assert train(text)[:2] == (3, 230)


@pytest.mark.parametrize(
    ("name", "rows", "cars"),
    [
        ("D", "D,10,115 / G,2,80", 12),
        ("D", "D,2,120 / G,2,80", 4),
        ("D", "D,1,115 / D,1,115 / G,2,80", 4),
        ("D", "D,1,120 / D,10,115 / G,2,80", 12),
        ("D", "D,1,120 / G,2,80", 2),
        ("D", "Loco D,2,120 / G,2,80", 3),
        ("GT22", "GT22,10,120 / G,2,80", 12),
    ],
)
def test_cars_that_share_the_name_of_the_class_stay(train, name, rows, cars):
    assert train(f"Type,Count,Weight (t) / {rows}", [WorkingLocomotive(name, 120)])[0] == cars


def test_a_count_after_a_plural_type_is_a_count(train):
    assert train("Tipo,Bruto (t)\nTolvas 30,80\nPlanos 5,20")[:2] == (35, 2500)
    assert train("Tipo,Bruto (t)\nTolva 30,80\nPlano 5,20")[:2] == (2, 100)
