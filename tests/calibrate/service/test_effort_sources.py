"""Trips with no force channel, or no brake channel. The simulated units give nine tenths of their curve."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import drawbar
from drawbar.pipeline.messages.severity import MAY_BE_TOO_HIGH
from drawbar.pipeline.simulate.service import CLASS
from tests.books import Book
from tests.support import write_campaign

EFFORT, PIPE = "Tractive effort (kN)", "Brake pipe (kPa)"
IN_SERVICE_KGF = 0.9 * 16_000
AMPS = np.arange(0, 1501, 50)
MOTORS = pd.DataFrame({"locomotive": CLASS, "motor_current_a": AMPS, "tractive_kgf": 30_000 * (AMPS / 1200) ** 1.4})


def in_amps(log):
    amps = 1200 * (log[EFFORT] / 0.00980665 / 30_000) ** (1 / 1.4)
    return log.drop(columns=EFFORT).assign(**{"Load (amps)": amps.round()})


def no_force(log):
    return log.drop(columns=EFFORT)


def by_notch(trips, times=1.0):
    top = trips.tables["effort"]
    curves = (top.assign(notch=n, tractive_kgf=times * (n / 8) ** 1.3 * top["tractive_kgf"]) for n in range(1, 9))
    return pd.concat(curves)


def at_30(built):
    return built.one("measured_effort", speed_kmh=30)


def test_each_source_finds_the_weak_class_and_the_less_direct_is_less_sure(trips, rated):
    logs, widths = trips.logs, []
    for source, change, tables in (
        ("tractive", pd.DataFrame, {}),
        ("motor_current", in_amps, {"motors": MOTORS}),
        ("notch", no_force, {"effort": by_notch(trips)}),
    ):
        trips.logs = logs
        built = rated(trips.each_log(change), **tables)
        assert set(built.view("run_results")["effort_source"]) == {source}
        assert at_30(built).tractive_kgf == approx(IN_SERVICE_KGF, rel=0.025)
        assert trips.errors_pct(built).max() < 4
        widths.append(at_30(built).tractive_high / at_30(built).tractive_kgf)
    assert widths == sorted(widths)
    assert built.view("model_terms", term="strength")["estimate"].mean() == approx(0.9, abs=0.025)
    assert list(built.view("effort")["tractive_kgf"]) == approx(list(trips.tables["effort"]["tractive_kgf"]))


def test_a_class_a_third_below_its_curves_is_not_taken_for_wrong_waybills(trips, rated):
    built = rated(trips.each_log(no_force), effort=by_notch(trips, 1.3))
    assert built.view("run_results")["used"].all()
    assert at_30(built).tractive_kgf == approx(IN_SERVICE_KGF, rel=0.03)


def test_amps_are_warned_of_until_motors_come_and_keep_the_curve_of_their_day(trips, tmp_path):
    built = Book.of(trips.each_log(lambda log: in_amps(log).drop(columns="Notch")).write(tmp_path / "trips"))
    assert "effort_unknown" in built.warnings & MAY_BE_TOO_HIGH
    assert set(built.view("run_results")["effort_source"]) == {"coasting"}
    built.add(write_campaign(tmp_path / "motors", base=False, motors=MOTORS))
    assert built.warnings & {"effort_unknown", "no_notch"} == {"no_notch"}
    before = built.view("run_results")["level_kgf_per_car"]
    built.add(write_campaign(tmp_path / "regeared", base=False, motors=MOTORS[:9].assign(tractive_kgf=10 * AMPS[:9])))
    assert list(built.view("run_results")["level_kgf_per_car"]) == approx(list(before))
    assert len(built.view("motors")) == 9 and "range_narrowed" in built.warnings


def test_a_recorder_that_logs_force_on_some_trips_has_a_gain_and_a_strength(trips, rated):
    trips.logs |= {run: no_force(log) for run, log in list(trips.logs.items())[::2]}
    built = rated(trips, effort=by_notch(trips))
    assert built.view("model_terms", term="strength")["estimate"].median() == approx(0.9, abs=0.03)
    assert at_30(built).tractive_kgf == approx(IN_SERVICE_KGF, rel=0.025)


@pytest.mark.parametrize(
    "change",
    [lambda log: no_force(log).drop(columns=PIPE), lambda log: log.assign(**{PIPE: 500})],
    ids=["no channel", "a dead one"],
)
def test_braking_that_is_not_logged_is_not_fitted(trips, rated, change):
    built = rated(trips.each_log(change), effort=by_notch(trips))
    assert "no_brake_channel" in built.warnings and not built.view("run_results")["brakes_logged"].any()
    assert built.view("run_exclusions", reason="braking unknown")["distance_m"].sum() > 20_000
    assert trips.errors_pct(built).max() < 4


@pytest.mark.parametrize(
    "effort",
    [
        "locomotive,notch,speed_kmh,drawbar_kgf\nL,N4,10,5000\nL,N4,20,2500\nL,N4,30,x\nL,N8,10,9000\nL,N8,20,6000",
        "locomotive,speed_kmh,Drawbar notch 4 (kgf),Drawbar notch 8 (kgf)\nL,10,5000,9000\nL,20,2500,6000\nL,30,x,",
    ],
    ids=["a column of notches", "a column for each"],
)
def test_lower_notches_are_kept_apart_and_a_fault_in_one_refuses_nothing(book, effort):
    built = book(effort=effort)
    assert list(built.view("effort")["drawbar_kgf"]) == [9000, 6000]
    assert list(built.view("notch_effort", notch=4)["drawbar_kgf"]) == [5000, 2500]
    assert "notch_point_unread" in built.warnings


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("L,500,9000", "row 2, motor_current_a: L has only this point"),
        ("L,500,9000\nL,600,8000", "row 3, tractive_kgf: it is less than in row 2"),
        ("L,0,900\nL,600,8000", "no effort with no current"),
    ],
)
def test_a_motor_curve_that_cannot_be_is_refused(book, rows, said):
    with pytest.raises(drawbar.InputError, match=said):
        book(motors="locomotive,motor_current_a,tractive_kgf\n" + rows)
