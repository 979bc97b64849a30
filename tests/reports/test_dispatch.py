"""The dispatcher's page: its form, its verdict and its slip."""

import io

import pytest
from pypdf import PdfReader

import drawbar
from tests.reports.desk import PHONE, Asked, fill_in, open_desk
from tests.support import Railway, rows, typed_runs, write_campaign

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]

ON_S = Asked(["S"], "forward", "L", 20, "dry")
SIX_CARS = "Car\tGross (t)\n" + "\n".join(f"T{number}\t200" for number in range(101, 107))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Thirty sections of Ovalle's example, which rates 1,157 t with K of 4.8 t. The second has a short siding."""
    sections = [("S", 16, 10, None), ("T", 16, 5, 60), *((f"U{number}", 16, 10, None) for number in range(28))]
    folder = tmp_path_factory.mktemp("desk") / "line"
    table = rows("section,speed_kmh,ruling_grade_permille,siding_length_m", *sections)
    return Railway.publish(write_campaign(folder, sections=table, toml='ton = "long"')).store


@pytest.fixture(scope="module")
def page(browser, store):
    return open_desk(browser, store, store.parent / "out")


def test_a_pasted_train_is_answered_in_view_and_cars_are_set_out(page):
    ON_S.on(page, "")
    page.fill("#consist", SIX_CARS)
    page.wait_for_selector("#verdict[data-verdict=no]")
    box = page.locator("#verdict").bounding_box()
    assert 0 <= box["y"] <= PHONE["height"] - box["height"]
    assert "S, forward\n6 cars · 1,200\xa0t gross" in page.inner_text("#verdict")
    page.uncheck("#keep-3")
    assert page.get_attribute("#verdict", "data-verdict") == "go"
    for words in ("not counted: T102 (200\xa0t)", "head: T101 (200\xa0t), T103", "T106 (200\xa0t)."):
        assert words in page.inner_text("#facts")
    page.reload()
    assert "5 cars · 1,000\xa0t" in page.inner_text("#verdict")
    assert ON_S.on(page, SIX_CARS.replace("T10", "T20"))[0] == "no"


def test_a_choice_that_a_later_release_lacks_is_asked_for_again(page):
    ON_S.on(page, SIX_CARS)
    page.evaluate("byId('locomotive').selectedOptions[0].value = 'Scrapped'; remember()")
    page.reload()
    assert page.inner_text("#verdict") == "Choose the locomotives."


def test_the_verdict_gives_every_cause(page):
    _, words, _ = Asked(["S", "T"], "forward", "L", 20, "dry").on(page, "Count\tGross (t)\n10\t111")
    assert "Set out at least 1\xa0t.\nS: It is over the rating.\nT: At " in words
    assert "too long for the 60\xa0m siding" in words


def test_the_direction_is_never_changed_for_the_dispatcher(page):
    Asked(["S", "T"], "forward", "L", 20, "dry").on(page, SIX_CARS)
    page.select_option("#from", "U5")
    page.wait_for_selector("#verdict[data-verdict=refused]")
    assert "From U5 to T is not forward" in page.inner_text("#verdict")
    page.select_option("#to", "U5")
    page.wait_for_selector("#verdict[data-verdict=no]")
    assert "U5, forward" in page.inner_text("#verdict")


def test_a_train_by_its_totals(page):
    ON_S.on(page, "")
    verdict, words, _ = fill_in(page, given="totals", count=10, mass="1,109", length=120)
    assert (verdict, "10 cars · 1,109\xa0t" in words, "\n0\xa0t to spare" in words) == ("go", True, True)
    assert "equal cars of 110.9\xa0t" in page.inner_text("#facts")
    assert fill_in(page, mass=1110)[0] == "no"
    assert "Gross weight of all the cars (t): '20' does not come to" in fill_in(page, mass=20)[1]


def test_a_doubt_is_confirmed_before_go_and_stays_on_the_slip(page):
    assert ON_S.on(page, "Car\tGross (t)\tExtra\nA\t200\t45\nB\t200\t45")[0] == "confirm"
    assert page.is_hidden("#print")
    page.check("#doubt-0")
    assert page.get_attribute("#verdict", "data-verdict") == "go"
    assert "Confirmed: 'Extra' is not read" in page.inner_text("#understood")
    page.select_option("#role-1", "tare")
    page.select_option("#role-2", "load")
    assert "2 cars · 490\xa0t" in page.inner_text("#verdict")


@pytest.mark.parametrize(
    ("temperature", "direction", "words"),
    [(-10.1, "forward", "this cold"), (61, "forward", "too hot"), ("x", "forward", "number"), (9, "reverse", "only")],
)
def test_it_refuses_the_questions_that_check_does(page, temperature, direction, words):
    verdict, said, _ = Asked(["S"], direction, "L", temperature, "dry").on(page, "Gross (t)\n50")
    assert verdict == "refused"
    assert words in said


def test_a_us_page_keeps_to_its_units_and_to_the_ton_setting(browser, store, tmp_path):
    page, warm = open_desk(browser, store, tmp_path, "es", "us"), Asked(["S"], "forward", "L", "46,5", "dry")
    consist = "Cantidad\tBruto (toneladas cortas)\n10\t122"
    assert "Quedan 2,4" in warm.on(page, consist)[1]
    assert Asked(["S"], "forward", "L", "46,4", "dry").on(page, consist)[0] == "no"
    assert warm.on(page, "Bruto\n100")[0] == "confirm"
    assert "Bruto, c/u (ton. cortas)" in page.inner_text("#doubts")
    verdict, words, _ = warm.on(page, "Bruto (tons)\n100")
    assert (verdict, "peso bruto 112\xa0ton" in words) == ("go", True)


@pytest.mark.parametrize("last", ["U10", "U27"])
def test_every_printed_sheet_names_its_train_and_the_signature_is_never_alone(page, last):
    fill_in(page, train="402")
    Asked(["S", last], "forward", "L", 20, "dry").on(page, SIX_CARS)
    sheets = [" ".join(sheet.extract_text().split()) for sheet in PdfReader(io.BytesIO(page.pdf())).pages]
    fill_in(page, train="")
    assert all("402" in sheet and "Release r0001" in sheet for sheet in sheets)
    assert "Checked by" in sheets[-1]
    assert "Not checked" in sheets[-1]
    assert "textbook value" in sheets[0]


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


def test_it_warns_by_its_own_clock_once_its_successor_is_due(browser, railway, campaign, tmp_path):
    built = railway()
    built.add(campaign(base=False, toml="margin_pct = 5"), draft=True)
    drawbar.approve(effective="2099-03-01", store=built.store, report=False)
    page = open_desk(browser, built.store, tmp_path / "out")
    assert "approved release r0002 will lower ratings" in page.inner_text("header")
    for now, overdue in (("2099-02-28T23:59", False), ("2099-03-01T00:00", True)):
        page.clock.set_fixed_time(page.evaluate("(now) => new Date(now).toISOString()", now))
        page.fill("#temperature", now[8:10])
        assert ("OUT OF DATE" in page.text_content("#slip")) == overdue
