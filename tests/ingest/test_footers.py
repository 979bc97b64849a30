"""A last row that gives an id and one changed cell is data, even after a blank row."""

import pytest

from drawbar.pipeline.ingest.tables.headers import match
from drawbar.pipeline.ingest.tables.layout import Layout
from drawbar.pipeline.schema.inputs.tables import SECTIONS
from drawbar.pipeline.schema.settings import Reading


@pytest.mark.parametrize(
    ("header", "cells", "skipped"),
    [
        ("coupler_limit_kgf", ["Tramo norte", "none"], False),
        ("coupler_limit_kgf", ["Tramo norte", "ninguno"], False),
        ("restart", ["Tramo norte", "yes"], False),
        ("restart", ["Tramo de Los Andes a Río Blanco", "no"], False),
        ("speed_kmh", ["Tramo norte", "18,5 km/h"], False),
        ("line", ["Tramo norte", "Ramal sur"], False),
        ("speed_kmh", ["Prepared by", "Ana Soto"], True),
        ("name", ["Prepared by", "Ana Soto"], True),
        ("restart", ["End of list", ""], True),
    ],
)
def test_a_last_row_set_apart(header, cells, skipped):
    headers = ["section", header]
    matches = {place: match(cell, SECTIONS, Reading()) for place, cell in enumerate(headers)}
    assert Layout(matches, headers, 1, 1).is_footer(cells, set_apart=True) is skipped
