"""What the dispatcher's page makes of pasted lists, beside what `check` does."""

import numpy as np
import pytest

from drawbar.api import open_release
from drawbar.pipeline.ingest.consist import WorkingLocomotive, read_consist
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.catalogue import Catalogue
from drawbar.pipeline.schema.inputs.records import CarType
from tests.reports.desk import Asked, open_desk
from tests.support import Railway, write_campaign

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]

ON_S = Asked(["S"], "forward", "L", 20, "dry")
READ = """(text) => {
  try {
    const list = new PastedList(text, { columns: {}, kept: {} }, railway);
    list.markLocomotives(list.vehicles, railway.powers[0]);
    const { cars, doubts } = list.consist(list.vehicles);
    return { cars, doubts: doubts.map(({ phrase }) => phrase) };
  } catch (error) {
    if (error instanceof Refusal) return { cars: [], doubts: [] };
    throw error;
  }
}"""
PLAIN = {
    "Tipo|Cantidad|Tara (t)|Carga (t)\nTolva|17|24|68,5\nPlano|3|21|0\nTotal|20|471|1.164,5": (20, 1635.5),
    "Pos|Car|Type|Gross (t)|Destination\n1|T101|Eaos 52|80.5|Mina\n5|T102|Flat (long)|21|": (2, 101.5),
    "Car|Gross (t)|Tare (t)|Load (t)|Length (m)|Axles\n4471|80|20|60.4|12|4\n4472|20|20|empty||": (2, 100.4),
    "N°|Carro|Bruto (t)|Tara (t)|Producto\n1|4501A|80|20|Conc. de cobre\n2|FC-T-4502|21|21|\n|TOTAL:|101|41|": (2, 101),
    "Cars|Weight (kg)\n10|68,500\n2|21,000\n": (12, 727),
    "Car|Gross (short tons)|Length (ft)\nA|100|50\nB|100|50\nTotal|200|": (2, 181.436948),
    "car,mass_t\r\nA,50.5\r\n\r\nB,40": (2, 90.5),
    "Carro;Peso bruto (t)\n1;50,5\n2;40\n3;40\n4;40\nTotal;170,5": (4, 170.5),
    'Tren 51: 2 carros, 130 t\nVagón|"Peso\nbruto (t)"|Obs.\n21 71 4552 310-4|70|"ONU ""1830"""\nV2|60|': (2, 130),
    'Wagon|Gross (t)\nLoco L|154\nW1|45\nW2|"\nW3|"\nSubtotal|135\nWagon|Gross (t)\nW4|30\nTotal|165': (4, 165),
    "Tipo|Cant.|Peso (t)|Peso freno (t)\nTolva|10|800|500\nPlano|8|320|200": (18, 1120),
    "Car|Gross (t)|Brake weight (t)|Brake cut out|Notes\nA|60|40|no|\nB|60|40|off|\nC|60|40||brake isolated": (3, 180),
    "Type|Count|Load (t)\nOre hoppers|5|60\nVan|2|empty\nVan|1|loaded": (8, 506),
    "Carro|Tipo|Estado\n101|van|cargado\n102|Ore hopper|vacío": (2, 82),
    "Carro|Bruto (t)\n12 tolvas|80\n3 x plano|21": (15, 1023),
}
DOUBTED = {
    "Car|Gross (t)\nA|50\nB|50\nTotal|150": ("total", 100),
    "Cars: 3\nCar|Gross (t)\nA|50\nB|50": ("total", 100),
    "mass_t\n100\n100\n300": ("total", 200),
    "Car|Gross (t)|Extra\nA|20|60": ("unread", 20),
    "Car|Gross (t)\nA|50|60": ("unread", 50),
    "Car|Gross\nA|20": ("guessed", 20),
    "Car|Gross (tons)\nA|20": ("guessed", 20),
    "Car|Weight (t)|Load (t)\nA|70|50": ("guessed", 120),
    "Cars, Weight (t), Length (m)\n4, 240, 60": ("guessed", 240),
    "Cars|Total weight (t)\n3|90": ("shared", 90),
    "Car|Gross (t)\nA|50\nL|154": ("working", 50),
    "Car|Gross (t)\n1-20|50": ("several", 50),
    "Car|Gross (t)\n101|50\n101|50": ("repeated", 100),
    "Car|Gross (t)\n101|50\n102\n103|50": ("not_a_car", 100),
    "100|50\nCar|Gross (t)\n101|50": ("not_a_car", 50),
    "Car|Gross (t)|Remarks\n101|20|plus 30 t of rails": ("more_weight", 20),
    "Car|Gross (t)|Tare (t)|Load (t)\n101|60|20|60": ("disagree", 80),
    "Type|Load (t)\nVan|70": ("overloaded", 88),
}
REFUSED = {
    "Car|Gross (t)\nA|50\nB|#N/A": "Row 3, Gross (t): '#N/A' is not a plain number",
    "Car|Type|Gross (t)\nA|Van|50\nB|Van|": "Row 3, Gross (t): it is blank",
    "Type|Count|Gross (t)\nHopper||50": "Row 2, Count: it is blank",
    "Type|Load (t)\n<b>Tank</b>|50": "Row 2: there is no tare for '<b>Tank</b>'",
    "Car|Gross (t)\nA|50\nB|300": "Row 3, Gross (t): '300' does not come to between 3\xa0t and 250\xa0t",
    "Car|Gross (t)\nA|50\nCar|Load (t)\nB|30": "Row 3: this is another header",
    "4, 240, 60": "No column is taken for a weight",
}
ODD_CELLS = (
    '|0|1|2|3|4|20|154|300|1,5|1.5|1.200|68,500|-5|#REF!|n/a|-|"|ídem|empty|Total|Subtotal|Average|L|L 2|Loco|L dead|'
    "dead|1-20|20 x ore|17 tolvas|Van|Vans|Tolva 3|Tolvas 3|x20|T101|A|Car|Tipo|Block A|50 t|Jan-20|Weight|Tons|"
    "Gross (t)|Count|Cars|Units|Tare (t)|Load (t)|Total (t)|Pos|Remarks|Axles|Length (m)|Type|Id|Gross|Empty|Peso"
)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    types = "car_type,axles,length_m,tare_t,max_mass_t,brake_weight_t\nOre hopper,4,11,22,90,45\nVan,4,16,18,60,"
    return Railway.publish(write_campaign(tmp_path_factory.mktemp("lists") / "line", car_types=types)).store


@pytest.fixture(scope="module")
def page(browser, store):
    return open_desk(browser, store, store.parent / "out")


@pytest.fixture(scope="module")
def read_by_check(store):
    catalogue, path = Catalogue(CarType.all_in(open_release(store, None))), store.with_name("consist.csv")

    def read(text):
        path.write_text(text, encoding="utf-8", newline="")
        return read_consist(path, [WorkingLocomotive("L", 154.2)], "L", catalogue=catalogue)

    return read


@pytest.mark.parametrize("text", PLAIN)
def test_it_reads_lists_as_check_does(page, read_by_check, text):
    read = page.evaluate(READ, pasted := text.replace("|", "\t"))
    assert (len(read["cars"]), sum(car["mass"] for car in read["cars"])) == pytest.approx(PLAIN[text])
    assert read["doubts"] == []
    ours = [[car[part] for part in ("mass", "length", "axles", "brakeWeight", "cutOut")] for car in read["cars"]]
    theirs = [[c.mass_t, c.length_m, c.axles, c.brake_weight_t, c.brake_cut_out] for c in read_by_check(pasted)]
    np.testing.assert_allclose(np.array(ours, float), np.array(theirs, float))


@pytest.mark.parametrize("text", DOUBTED)
def test_what_could_be_heavier_waits_for_the_dispatcher(page, text):
    read, (doubt, tonnes) = page.evaluate(READ, pasted := text.replace("|", "\t")), DOUBTED[text]
    assert (read["doubts"], sum(car["mass"] for car in read["cars"])) == ([doubt], tonnes)
    assert ON_S.on(page, pasted)[0] == "confirm"


@pytest.mark.parametrize("text", REFUSED)
def test_a_car_that_cannot_be_weighed_gets_no_answer(page, text):
    verdict, words, _ = ON_S.on(page, text.replace("|", "\t"))
    assert (verdict, page.is_hidden("#slip"), page.is_visible("#list")) == ("refused", True, True)
    assert REFUSED[text] in words


def spoilt(rng):
    """A plain list with one or two of its cells changed."""
    lines = [line.split("|") for line in str(rng.choice([text for text in PLAIN if "|" in text])).splitlines()]
    for _ in range(rng.integers(1, 3)):
        line = lines[rng.integers(len(lines))]
        line[rng.integers(len(line))] = str(rng.choice(ODD_CELLS.split("|")))
    return "\n".join(map("\t".join, lines))


def test_with_no_doubt_a_train_is_never_lighter_than_check_reads_it(page, read_by_check):
    rng, compared = np.random.default_rng(0), 0
    texts = sorted({spoilt(rng) for _ in range(300)})
    for text, read in zip(texts, page.evaluate(f"(texts) => texts.map({READ})", texts), strict=True):
        try:
            cars = read_by_check(text) if read["cars"] and not read["doubts"] else []
        except DrawbarError:
            continue
        compared += bool(cars)
        assert sum(car["mass"] for car in read["cars"]) >= sum(car.mass_t for car in cars) - 1e-6, text
    assert compared > 50
