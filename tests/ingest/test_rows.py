"""Rows as campaigns state them: a blank cell is absent, and each type is held to the schema."""

import pytest

from drawbar.pipeline.ingest import rows
from drawbar.pipeline.messages.language import language


@pytest.mark.parametrize(("key", "kind", "said"), [("to_m", float, "is not a column"), ("to_km", str, "must be float")])
def test_a_key_that_is_not_such_a_column_is_refused(monkeypatch, key, kind, said):
    monkeypatch.setitem(rows.SectionRow.__annotations__, key, kind)
    with pytest.raises(TypeError, match=f"SectionRow.{key} {said}"):
        rows._hold_to_schema()


def test_no_merged_row_holds_a_blank(stack):
    first = {
        "sections": "section,from_km,to_km,speed_kmh,descent_limit_t,name\nS,0,2,16,900.5,",
        "profile": "km,grade_permille,tunnel\n0,9,\n1,5,yes\n2,,",
    }
    network = stack(first, {"sections": "section,descent_limit_t\nS,none", "profile": "km,grade_permille\n0,8\n2,"})
    merged = [row for table in network.records.values() for row in table]
    assert not network.problems and len(merged) > 4
    assert all(None not in row.values() for row in merged)
    (cleared,) = network.notices
    assert cleared.text().endswith("S (900.5).") and language("es").word(cleared).endswith("S (900,5).")
