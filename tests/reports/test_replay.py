"""What the reports say of the observed trains. The rows are planted, so that every case is met."""

import re
from dataclasses import replace

import openpyxl
import pytest

import drawbar
from drawbar.pipeline.messages.language import language
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.outputs.fitted import Failure
from drawbar.pipeline.schema.outputs.rated import EvidenceCheck
from drawbar.pipeline.store.release import Release
from tests.pages import page_text, pdf_text

WHY = Message("simulated", campaign="c")


def observed(train, outcome, go, **more):
    agrees = None if go is None else go == (outcome == "hauled")
    where = {} if go is None else {"section": "S", "direction": "forward", "band": "A", "rail": "dry"}
    return EvidenceCheck(
        campaign="c",
        kind="trial",
        train=train,
        train_mass_t=1200,
        outcome=outcome,
        go=go,
        agrees=agrees,
        **where,
        **more,
    )


TRAINS = [
    observed("fine", "hauled", True),
    observed("stuck", "stalled", False, limit_name="failed_train", limit_source="trials"),
    observed("unknown", "hauled", None, reason=WHY.text(), notice=WHY.dump()),
    observed("=over<b>", "hauled", False, limit_name="adhesion", limit_source="theory", rating_t=1157.0, room_t=-139.0),
    observed("spun", "slipped", True),
]
STALL = Failure(campaign="c", train="stuck", outcome="stalled", locomotive="L", rail="dry", drawbar_kgf=13000.0)


@pytest.fixture
def reports(railway, monkeypatch, tmp_path):
    """Writes a report of a release that has these rows."""
    store, stored = railway().store, Release.__getitem__

    def write(trains, **options):
        planted = EvidenceCheck.as_table(trains) | Failure.as_table([STALL])
        monkeypatch.setattr(Release, "__getitem__", lambda self, view: planted.get(view, stored(self, view)))
        return drawbar.report(tmp_path / "out", store=store, **options)

    return write


def test_the_first_page_counts_them_and_lists_those_that_disagree_or_failed(reports):
    index, section, _ = reports(TRAINS)
    for text in (page_text(index), page_text(section), " ".join(pdf_text(reports(TRAINS, format="pdf")[0]).split())):
        assert "The book refuses 1 of the 2 trains that ran." in text
        assert "NO to 1 of the 2 trains that stalled or slipped. 1 train that stalled or slipped still gets GO." in text
    text = page_text(index)
    assert re.findall(r"(\S+)\s+trial · c", text) == ["spun", "=over<b>", "stuck", "unknown"]
    assert "adhesion: textbook value, not measured" in text
    assert "1 train could not be put through the book." in text
    assert {'href="#replay"', 'id="replay"'} <= set(re.findall(r'\w+="#?replay"', index.read_text(encoding="utf-8")))


def test_in_spanish_on_the_page_and_in_the_workbook(reports):
    text = page_text(reports(TRAINS, lang="es")[0])
    assert "El libro rechaza 1 de los 2 trenes que circularon." in text
    assert language("es").word(WHY) in text
    workbook = openpyxl.load_workbook(reports(TRAINS, lang="es", format="xlsx")[0])
    head, *rows = workbook["Trenes observados"].values
    columns = dict(zip(head, zip(*rows, strict=True), strict=True))
    assert columns["Resultado"] == ("remolcó", "se plantó", "remolcó", "remolcó", "patinó")
    assert columns["El libro lo admite"] == ("sí", "no", None, "no", "sí")
    assert columns["Observación"][2] == language("es").word(WHY)
    assert workbook["Trenes que fallaron"]["B2"].value == "stuck"


@pytest.mark.parametrize("trains", [[], TRAINS[2:3]])
def test_with_no_train_answered_nothing_is_claimed(reports, trains):
    assert "refuses" not in page_text(reports(trains)[0])


def test_an_excluded_stall_is_listed_and_counts_for_neither_side(reports):
    text = page_text(reports([TRAINS[0], replace(TRAINS[4], agrees=None)])[0])
    assert "The book does not refuse the one train that ran. The railway excluded 1 train." in text
    assert re.findall(r"(\S+)\s+trial · c", text) == ["spun"]
