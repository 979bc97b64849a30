"""A record type cannot drift from the schema."""

import pandas as pd
import pytest

from drawbar.pipeline.schema.inputs.records import SetMember
from drawbar.pipeline.schema.outputs.fields import FIELDS
from drawbar.pipeline.schema.outputs.views import RESULTS
from drawbar.pipeline.schema.records import Record


@pytest.mark.parametrize(
    ("annotations", "said"), [({"mas_t": float}, "not a column"), ({"mass_t": str}, "must be float")]
)
def test_a_field_must_be_a_declared_column_of_its_type(annotations, said):
    with pytest.raises(TypeError, match=said):
        type("Wrong", (Record,), {"__annotations__": annotations}, view="locomotives")


def test_blanks_take_their_defaults_and_counts_stay_whole():
    frame = pd.DataFrame({"set": ["2D", "3D"], "locomotive": "D", "count": [None, 3.0], "control": pd.NA})
    first, second = SetMember.rows_of(frame)
    assert (first.count, first.control, repr(second.count)) == (1, "multiple", "3")
    assert SetMember.all_in(SetMember.as_table([first, second])) == [first, second]


def test_a_results_record_declares_its_view():
    record = RESULTS["unrated"]
    assert record.meaning == "Where a locomotive has no rating, and why."
    assert list(record.column_types) == ["section", "direction", "locomotive", "reason", "notice"]
    assert RESULTS["run_results"].column_types.items() >= {"date": "date", "cars": "int", "used": "bool"}.items()


def test_every_published_column_has_a_meaning_and_one_type():
    columns = {column for record in RESULTS.values() for column in record.column_types.items()}
    assert sorted(name for name, _ in columns) == sorted(FIELDS)
