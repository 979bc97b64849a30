"""The charts, and the lines on the first page."""

import datetime
import json
import re
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import drawbar
from drawbar.pipeline.schema.outputs.fitted import TrendPoint
from drawbar.reports.charts.svg import Axis, Chart, Pen, extent, numbered
from drawbar.reports.charts.trends import trend_figures
from drawbar.reports.wording import Wording
from tests.pages import page_text

SURVEY = "line,km,elevation_m\n<M>,0,3000\n<M>,4,3040\n<M>,8,3060"


def charts_of(page):
    found = re.findall(r"<svg viewBox.*?</g></svg>", page.read_text(encoding="utf-8"))
    return [ElementTree.fromstring(svg) for svg in found]


def words(chart):
    return [text.text for text in chart.iter("text")]


def test_effort_is_drawn_over_time_with_its_overhaul():
    days = [datetime.date(2026, 3, day) for day in (1, 8, 15)]
    points = [
        TrendPoint(
            quantity="effort",
            locomotive="D",
            date=day,
            n_runs=3,
            trend_pct=level,
            observed_pct=level,
            observed_low=level - 2,
            observed_high=level + 2,
        )
        for day, level in zip(days, (85, 85, 100), strict=True)
    ]
    release = TrendPoint.as_table(points) | {
        "overhauls": pd.DataFrame({"locomotive": ["D"], "date": days[2], "unit": None})
    }
    figures = trend_figures(SimpleNamespace(say=Wording(), release=release))
    assert all(words in figures.svgs["Effort of class D"] for words in ("Overhaul", "2026-03-08", ">90<"))


def test_ticks_are_round_and_in_the_readers_format():
    assert list(numbered(Wording("es"), (-120, 2600), "", 4).ticks.values()) == ["0", "1.000", "2.000"]
    assert list(numbered(Wording("es"), (0.1, 0.3), "", 4).ticks.values()) == ["0,1", "0,15", "0,2", "0,25", "0,3"]


@pytest.mark.parametrize(("values", "ends"), [([0, np.nan, 100], (-5, 105)), ([20], (19, 21)), ([0], (-1, 1))])
def test_an_axis_is_never_empty(values, ends):
    assert extent(values) == ends


def test_a_line_is_to_scale_and_broken_where_a_value_is_missing():
    chart = Chart(Axis(0, 4, {}), Axis(0, 10, {}), width=466, height=100, left=50)
    chart.plot([0, 1, 2, 3, 4], [0, 5, np.nan, 10, 2], Pen(), "<b>&")
    drawn = ElementTree.fromstring(chart.svg('a "b"'))
    assert "M50.0 100.0L150.0 50.0M350.0 0.0L450.0 80.0" in [path.get("d") for path in drawn.iter("path")]
    assert (words(drawn), drawn.get("role"), drawn.get("aria-label")) == (["<b>&"], "img", 'a "b"')


def test_the_first_page_draws_the_demos_line_as_through_rates_it(demo):
    index = demo.store / "reports" / "index.html"
    assert {"tunnel", "Height (m)", "Position (km)"} <= set(words(charts_of(index)[0]))
    page, line = index.read_text(encoding="utf-8"), {"origin": "Puerto", "destination": "Mina", "store": demo.store}
    loads = drawbar.through(locomotive="D-1800", car_type="Hopper", **line)
    bars = re.findall(r'class="(\w*)" title="(S0\d): ([\d,]+)', page)[:6]
    assert [bar[1:] for bar in bars] == [(row.section, f"{row.gross_t:,.0f}") for row in loads.itertuples()]
    assert [bar[0] == "tight" for bar in bars] == loads["sets_rating"].tolist()

    data = json.loads(re.findall(r"^followChoice\((.*)\);", page, re.MULTILINE)[0])
    loads = drawbar.through(locomotive="D-1200", car_type="Van", rail="wet", **line)
    least, *run = data["runs"][data["ways"][0][np.ravel_multi_index((1, 1, 4), data["shape"])]]
    assert (run[::3], least) == (loads["cars"].tolist(), loads["sets_rating"].argmax())


def test_the_first_page_and_the_workbook_open_on_the_journeys(demo):
    load = demo.view("journey_loads").iloc[0]
    text = page_text(demo.store / "reports" / "index.html")
    assert text.index("Puerto – Mina") < text.index("Bottleneck")
    assert re.search(rf"{load.gross_t:,.0f}\*? \({load.cars}\)\s+{load.section}", text)
    sheet = openpyxl.load_workbook(demo.store / "reports" / "ratings.xlsx", read_only=True).active
    first = next(row for row in sheet.values if row[2] == load.locomotive)
    assert (sheet.title, *first[3:6]) == ("Journeys", "dry", load.gross_t, load.cars)


@pytest.mark.parametrize(
    ("units", "labels"), [("metric", {"Altitude (m)", "3,040"}), ("us", {"Altitude (ft)", "9,900"})]
)
def test_a_surveyed_line_is_drawn_above_the_sea(railway, tmp_path, units, labels):
    built = railway(sections="section,line,from_km,to_km,speed_kmh\nS,<M>,2,8,16", profile=SURVEY, runs=None)
    index = drawbar.report(tmp_path / "out", units=units, store=built.store)[0]
    assert labels <= set(words(charts_of(index)[0]))
    assert re.search(r"Line <M>\s+· heights above the sea", page_text(index))


def test_a_section_with_no_profile_is_on_no_line(railway, tmp_path):
    assert not charts_of(drawbar.report(tmp_path / "out", store=railway().store)[0])
