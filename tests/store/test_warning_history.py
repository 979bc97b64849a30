"""Which warnings are news."""

import pytest

import drawbar
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.store.sealed import SealedRelease
from drawbar.pipeline.store.state import Store
from drawbar.pipeline.store.warning_history import dated, dated_warnings
from drawbar.reports.publish.summary import warning_lines


def lost(share, run="R1", why="braking"):
    return Message("much_lost", run=run, share=share, why=why)


def wrong_mass(measured):
    return Message("set_aside", run="R1", why=Message("mass", declared=900, measured=measured))


def blind(*runs):
    return Message("no_brake_channel", count=len(runs), runs=", ".join(runs))


@pytest.mark.parametrize(
    ("history", "news"),
    [
        ([[lost(40)]], [True]),
        ([[lost(40)], [lost(43)]], [False]),
        ([[lost(40)], [lost(20)]], [False]),
        ([[lost(40)], [lost(60)]], [True]),
        ([[lost(40)], [lost(46)], [lost(52)]], [True]),
        ([[lost(40)], [lost(60)], [lost(62)]], [False]),
        ([[lost(40)], [], [lost(40)]], [True]),
        ([[lost(40)], [lost(40), lost(41), lost(40, run="R2"), lost(40, why="stop")]], [False, True, True, True]),
        ([[wrong_mass(1200)], [wrong_mass(1210)]], [False]),
        ([[wrong_mass(1200)], [wrong_mass(600)]], [True]),
        ([[blind(*"abcde")], [blind(*"abcdef")]], [False]),
        ([[blind("a")], [blind(*"ab")]], [True]),
        ([[Message("below_curve", locomotive="L", share=share)] for share in (90, 60)], [True]),
    ],
)
def test_sameness_is_by_code_and_subject_until_it_worsens(history, news):
    assert [own.is_new for own in dated(history)] == news


def test_an_old_warning_is_folded_unless_it_bears_on_safety(railway, campaign, tmp_path):
    built = railway(toml="simulated = true")
    built.add(
        campaign(
            base=False, locomotives="locomotive,mass_t\nM,100", effort="locomotive,speed_kmh,drawbar_kgf\nM,16,9000"
        )
    )
    release = SealedRelease(Store(built.store))
    lines = [line.text() for line in warning_lines(release)]
    assert lines[0].startswith("Warning: M has no adhesive mass")
    assert "as before: Campaign" in lines[1]
    assert lines[-1].startswith("1 more warning was already")
    page = drawbar.report(tmp_path / "out", store=built.store)[0].read_text(encoding="utf-8")
    shown, folded = page.split("<h2>Warnings</h2>")[1].split("</details>")[0].split("<details>")
    assert "New</b> M has no adhesive mass" in shown
    assert "is simulated" in shown
    assert "textbook resistance" in folded
    (built.store / "releases" / "r0001" / "warnings.parquet").write_bytes(b"")
    assert all(own.is_new for own in dated_warnings(release))
