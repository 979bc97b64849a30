"""One run, as each kind of logger writes it, gives one resistance."""

import io

import numpy as np
import pandas as pd
import pytest
from nptdms import ChannelObject, TdmsWriter
from pytest import approx

from tests.support import rows

SECONDS = np.arange(600)
CLOCK = pd.Timestamp("2026-03-04 23:55") + pd.to_timedelta(SECONDS, "s")
BRAKING = (SECONDS >= 200) & (SECONDS < 240)
KMH = 18 + np.sin(SECONDS / 3).round(2) / 100
KN = (0.00980665 * (10_000 + 20 * 90 + 400 * BRAKING + 30 * np.sin(SECONDS))).round(4)
"""20 cars of 50 t on 10‰, which resist 90 kgf each. The brakes drag too lightly to be seen but for their flag."""


def columns(header, *values):
    return rows(header, *zip(*values, strict=True))


def toa5():
    head = [
        '"TOA5","Car 1","CR6","1","CR6.Std.12","CPU:run.CR6","1","Run"',
        '"TIMESTAMP","RECORD","Speed","Drawbar_Avg","Brake"',
        '"TS","RN","km/h","kN",""',
        '"","","Smp","Avg","Smp"',
    ]
    return columns("\n".join(head), CLOCK.strftime('"%Y-%m-%d %H:%M:%S"'), SECONDS, KMH, KN, -BRAKING.astype(int))


def lvm():
    head = [
        "LabVIEW Measurement,",
        "Separator,Comma",
        "X_Columns,One",
        "***End_of_Header***,",
        ",",
        "Channels,3,",
        "Y_Unit_Label,km/h,kN,,",
        "X_Dimension,Time,Time,Time,",
        "***End_of_Header***,,,",
        "X_Value,Speed,Drawbar,Brake,Comment",
    ]
    return columns("\n".join(head), SECONDS, KMH, KN, BRAKING.astype(int))


def tdms():
    channels = {"Speed": (KMH / 3.6, "m/s"), "Drawbar": (1000 * KN, "N"), "Brake": (BRAKING.astype(float), "")}
    content = io.BytesIO()
    with TdmsWriter(content) as writer:
        writer.write_segment(
            [
                ChannelObject("Run", name, values, {"unit_string": unit, "wf_increment": 1.0})
                for name, (values, unit) in channels.items()
            ]
        )
    return content.getvalue()


CHANNELS = "Speed (km/h),Drawbar (kN),Brake"
FILES = {
    "plain": ("R.csv", columns(f"time_s,{CHANNELS}", SECONDS, KMH, KN, BRAKING.astype(int))),
    "clock and words": (
        "R.csv",
        columns(f"Time,{CHANNELS}", CLOCK.strftime("%H:%M:%S"), KMH, KN, np.where(BRAKING, "on", "off")),
    ),
    "date and time apart": (
        "R.csv",
        columns(f"Date,Time,{CHANNELS}", CLOCK.date, CLOCK.strftime("%H:%M:%S"), KMH, KN, BRAKING.astype(int)),
    ),
    "toa5": ("R.dat", toa5()),
    "lvm": ("R.lvm", lvm()),
    "tdms": ("R.tdms", tdms()),
}


@pytest.mark.parametrize("kind", FILES)
def test_loggers_agree(book, kind):
    built = book(runs="run,section,cars,train_mass_t\nR,S,20,1000", logs=dict([FILES[kind]]))
    assert built.one("run_results").level_kgf_per_car == approx(90, rel=0.002)
    assert built.one("run_exclusions", reason="braking").distance_m >= 200
