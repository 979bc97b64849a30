"""The dispatcher's page: what it reads, what it refuses, and what it says."""

import numpy as np
import pytest

import drawbar
from drawbar.pipeline.ingest.consist import WorkingLocomotive, read_consist, vocabulary
from drawbar.pipeline.ingest.tables.headers import match
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.inputs.consist import CONSIST
from drawbar.pipeline.schema.settings import Reading
from drawbar.reports.dispatch.consist import consist_rules
from tests.reports.desk import Asked, open_desk
from tests.support import Railway, typed_runs, write_campaign

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]

ON_S = Asked(["S"], "forward", "L", 20, "dry")
READ = """(text) => {
  try { return new ConsistReader(figures.consist, ["L", "GT22"]).read(text).cars; }
  catch (error) { if (error instanceof Refusal) return null; throw error; }
}"""
PLAIN = {
    "Tipo|Cantidad|Tara (t)|Carga (t)\nTolva|17|24|68,5\nPlano|3|21|0\nTotal|20|471|1.164,5": (20, 1635.5),
    "Pos|Car|Type|Gross (t)|Destination\n1|T101|Hopper|80.5|Mina\n2|T102|Flat|21|": (2, 101.5),
    "Car|Gross (t)|Tare (t)|Load (t)|Length (m)|Axles\n4471|80|20|60.4|12|4\n4472|20|20|empty||": (2, 100.4),
    "N°|Carro|Bruto (t)|Tara (t)|Ejes|Producto\n1|4501A|80|20|4|Conc. de cobre\n"
    "2|FC-T-4502|21|21|4|\n|TOTAL:|101|41|8|": (
        2,
        101,
    ),
    "Cars|Weight (kg)\n10|68500\n2|21000\n": (12, 727),
    "Car|Gross (short tons)|Length (ft)\nA|100|50\nB|100|50\nTotal|200|": (2, 181.436948),
    "car,mass_t\r\nA,50.5\r\n\r\nB,40": (2, 90.5),
    "Carro;Peso bruto (t)\n1;50,5\n2;40\n3;40\n4;40\nTotal;170,5": (4, 170.5),
}
REFUSED = {
    "Car|Gross (t)\nA|50\nB|#N/A": "Row 3, Gross (t): '#N/A' is not a plain number",
    "Car|Gross (t)\nA|50\nB|": "Row 3, Gross (t): it is blank",
    "Car|Gross (t)\nA|50\nB|50\nTotal|150": "the total is 150, but the cars come to 100",
    "Car|Gross (t)|Extra\nA|20|60": "Row 1: this page does not read a column 'Extra'",
    "Car|Gross\nA|20": "'Gross' has no unit",
    "Car|Weight (t)|Load (t)\nA|70|50": "give a gross mass, or a tare and a load",
    "Car|Gross (t)\nL|154\nA|50": "Row 2, Car: 'L' may be a locomotive",
    "Car|Gross (t)\n1-20|50": "'1-20' may be a locomotive, a total or several cars",
    "Car|Gross (t)\n101|50\n101|50": "Row 3, Car: '101' is repeated",
    "Car|Gross (kg)\nA|68.500": "could be read in two ways",
    "Car|Gross (t)\nA|50.5\nB|50,5": "Row 3, Gross (t): the point or comma",
    "Cars|Gross (t)\n1|50\n2|50\n3|50\n4|50": "these may be the cars' numbers",
    "Type|Count|Gross (t)\nHopper||50": "Row 2, Count: it is blank",
    "mass_t\n100\n100\n300": "Row 4, mass_t: '300' is not between 3\xa0t and 250\xa0t",
    "30,80\n5,20": "Row 1: copy the header too",
    "Tipo|Bruto (t)\nTolvas 30|80": "'Tolvas 30' may be a locomotive, a total or several cars",
    "Car|Weight (t)|Tare (t)\nA|70|20": "give a gross mass, or a tare and a load",
    "Car|Gross (t)\nA|50|60": "Row 2: '60' has no header",
    "Car|Gross (t)\n<b>x</b>|50": "'<b>x</b>' may be",
}
ODD_CELLS = [
    "",
    "0",
    "1",
    "2",
    "3",
    "4",
    "20",
    "154",
    "300",
    "1,5",
    "1.5",
    "1.200",
    "68,500",
    "-5",
    "#REF!",
    "#N/A",
    "n/a",
    "-",
    '"',
    "ídem",
    "empty",
    "Total",
    "Subtotal",
    "Average",
    "L",
    "L 2",
    "GT22",
    "Loco",
    "GT22 dead",
    "dead",
    "1-20",
    "20 x ore",
    "17 tolvas",
    "Hopper",
    "Hoppers",
    "Tolva 3",
    "Tolvas 3",
    "x20",
    "T101",
    "A",
    "Car",
    "Tipo",
    "Block A",
    "50 t",
    "Jan-20",
    "Weight",
    "Tons",
    "Gross (t)",
    "Count",
    "Cars",
    "Units",
    "Tare (t)",
    "Load (t)",
    "Total (t)",
    "Pos",
    "Remarks",
    "Axles",
    "Length (m)",
    "Type",
    "Id",
    "Gross",
    "Empty",
    "Peso",
]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return Railway.publish(write_campaign(tmp_path_factory.mktemp("desk") / "line")).store


@pytest.fixture(scope="module")
def page(browser, store):
    return open_desk(browser, store, store.parent / "out")


def assert_check_reads_the_same(text, cars, folder):
    path = folder / "consist.csv"
    path.write_text(text, encoding="utf-8", newline="")
    try:
        read = read_consist(path, [WorkingLocomotive("L", 154.2), WorkingLocomotive("GT22", 80)], "L")
    except DrawbarError as error:
        pytest.fail(f"check refuses {text!r}: {error}")
    ours = np.array([[car["mass"], car["length"], car["axles"]] for car in cars], float)
    np.testing.assert_allclose(
        ours, np.array([[car.mass_t, car.length_m, car.axles] for car in read], float), err_msg=repr(text)
    )


def spoilt(rng):
    """A plain list with a few of its cells changed."""
    lines = [line.split("|") for line in str(rng.choice([text for text in PLAIN if "|" in text])).splitlines()]
    for _ in range(rng.integers(1, 3)):
        line = lines[rng.integers(len(lines))]
        line[rng.integers(len(line))] = str(rng.choice(ODD_CELLS))
    return "\n".join(map("\t".join, lines))


@pytest.mark.parametrize("text", PLAIN)
def test_it_reads_plain_lists_as_check_does(page, tmp_path, text):
    cars = page.evaluate(READ, text.replace("|", "\t"))
    assert (len(cars), sum(car["mass"] for car in cars)) == pytest.approx(PLAIN[text])
    assert_check_reads_the_same(text.replace("|", "\t"), cars, tmp_path)


@pytest.mark.parametrize("text", REFUSED)
def test_it_refuses_with_the_row_and_the_fix(page, text):
    verdict, words, _ = ON_S.on(page, text.replace("|", "\t"))
    assert verdict == "refused"
    assert REFUSED[text] in words
    assert page.is_hidden("#slip")


def test_whatever_it_reads_check_reads_the_same(page, tmp_path):
    rng = np.random.default_rng(0)
    texts = sorted({spoilt(rng) for _ in range(2000)})
    read = zip(texts, page.evaluate(f"(texts) => texts.map({READ})", texts), strict=True)
    accepted = {text: cars for text, cars in read if cars}
    assert len(accepted) > 100
    for text, cars in accepted.items():
        assert_check_reads_the_same(text, cars, tmp_path)


def test_its_headers_and_words_are_those_of_check():
    rules = consist_rules()
    for header, (name, factor) in rules["headers"].items():
        found = match(header, CONSIST, Reading())
        assert (found and found.column.stem) == {"type": "car", "words": None, "position": None}.get(name, name), header
        if found and found.column.unit:
            assert factor == getattr(found.unit(Reading()), "factor", 0), header
    special = vocabulary.WHOLE_TRAIN | vocabulary.STATISTIC | vocabulary.LOCOMOTIVE | vocabulary.WORKING
    assert special | vocabulary.SUBTOTAL <= set(rules["specialWords"])


def test_a_dispatcher_types_reads_and_prints(page):
    page.fill("#temperature", "20")
    page.fill("#consist", "Count\tGross (t)\n10\t110.9")
    page.wait_for_selector("#verdict[data-verdict=go]")
    assert "0\xa0t to spare" in page.inner_text("#verdict")
    page.fill("#consist", "Count\tGross (t)\n10\t111")
    page.wait_for_selector("#verdict[data-verdict=no]")
    assert "Set out at least 1\xa0t.\nS decides. It is over the rating." in page.inner_text("#verdict")
    page.emulate_media(media="print")
    printed = page.inner_text("body")
    page.emulate_media(media="screen")
    for words in ("Release r0001", "10 cars · 1,110\xa0t gross", "For want of data, coupler: S.", "Checked by"):
        assert words in printed
    assert "paste it" not in printed


@pytest.mark.parametrize(
    ("temperature", "direction", "words"),
    [(-10.1, "forward", "this cold"), (61, "forward", "too hot"), ("x", "forward", "number"), (9, "reverse", "only")],
)
def test_it_refuses_the_questions_that_check_does(page, temperature, direction, words):
    verdict, said, _ = Asked(["S"], direction, "L", temperature, "dry").on(page, "50")
    assert verdict == "refused"
    assert words in said


def test_spanish_and_us_units(browser, store, tmp_path):
    page, warm, cool = open_desk(browser, store, tmp_path, "es", "us"), "46,5", "46,4"
    consist = "Cantidad\tBruto (toneladas cortas)\n10\t122"
    assert "Quedan 2,4" in Asked(["S"], "forward", "L", warm, "dry").on(page, consist)[1]
    assert Asked(["S"], "forward", "L", cool, "dry").on(page, consist)[0] == "no"
    assert "copie también el encabezado" in Asked(["S"], "forward", "L", warm, "dry").on(page, "50\n50")[1]


def test_it_is_linked_and_tells_of_a_held_release(railway, campaign, tmp_path):
    built = railway(sections="section,speed_kmh,ruling_grade_permille\nS,16,10\n</script>,16,10")
    changed = "section,speed_kmh,ruling_grade_permille\nS,16,12\n</script>,16,5"
    built.add(campaign(base=False, sections=changed), max_raise_pct=1)
    index, *_, desk = (path.read_text(encoding="utf-8") for path in drawbar.report(tmp_path / "a", store=built.store))
    assert 'href="dispatch.html"' in index
    assert "URGENT: held release r0002 would lower ratings" in desk
    assert desk.count("</script>") == 2
    held = drawbar.report(tmp_path / "b", store=built.store, release="r0002")[-1]
    assert "NOT APPROVED" in held.read_text(encoding="utf-8")


def test_the_slip_covers_the_track_between_the_caps_and_the_types(browser, railway, tmp_path):
    built = railway(
        sections="section,line,from_km,to_km,speed_kmh\nS,M,0,4,16\nT,M,9,12,16",
        profile="line,from_km,to_km,grade_permille\nM,0,5,0\nM,5,8,-30\nM,8,12,0",
        official_loads="section,direction,locomotive,gross_t,cap,reason\nS,reverse,L,0,yes,<b>weak bridge",
        runs=typed_runs(grade=0),
        toml="descent_limit_t = 500",
    )
    page, down = open_desk(browser, built.store, tmp_path / "out"), Asked(["S", "T"], "forward", "L", 20, "dry")
    verdicts = [down.on(page, f"Type\tCount\tGross (t)\nLog car\t{cars}\t49")[0] for cars in (10, 11)]
    assert verdicts == ["go", "no"]
    for words in ("5\xa0km between S and T", "Cars of type log car resist", "That was counted", "air brakes"):
        assert words in page.inner_text("#slip")
    assert "(<b>weak bridge)" in Asked(["S"], "reverse", "L + L", 20, "dry").on(page, "Gross (t)\n50")[1]
