"""Drawbar inside someone else's program, with that program's frames."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import drawbar
from tests.support import Railway


@pytest.mark.parametrize("kind", ["numpy_nullable", "pyarrow"])
def test_a_frame_with_pd_na_is_read(railway, kind):
    cars = {"car": ["a", "b", None], "mass_t": [80, 60.5, 40], "length_m": [None, 20, None], "note": [None, "x", None]}
    frame, store = pd.DataFrame(cars).convert_dtypes(dtype_backend=kind), railway().store
    assert frame["length_m"][0] is pd.NA
    found = drawbar.check(frame.fillna({"car": "c"}), section="S", locomotive="L", store=store)
    assert (found.gross_t, found.length_m) == (180.5, 20 + 15 + 20 + 15)
    for blank in (frame.assign(mass_t=pd.array([80, pd.NA, 40])), [80, pd.NA, 40]):
        with pytest.raises(drawbar.InputError, match="row 3"):
            drawbar.check(blank, section="S", locomotive="L", store=store)


def test_decimal_masses_are_read(railway):
    found = drawbar.check([Decimal("80.25"), Decimal(60)], section="S", locomotive="L", store=railway().store)
    assert found.gross_t == 140.25


def test_a_log_in_parquet_with_decimal_columns_is_read(campaign):
    folder = campaign(runs="run,section,cars,train_mass_t\nR,S,20,800", logs={"R.parquet": b""})
    pulls = 20 * (10.7 * 40 + 50.8) + 30.25 * np.sin(np.arange(400))
    columns = {"time_s": np.arange(400.0), "speed_kmh": 16 + 0.01 * np.sin(np.arange(400)), "drawbar_kgf": pulls}
    table = pa.table({name: pa.array(values).cast(pa.decimal128(12, 3)) for name, values in columns.items()})
    pq.write_table(table, folder / "logs" / "R.parquet")
    assert Railway.publish(folder).one("run_results")["level_kgf_per_car"] == pytest.approx(0.7 * 40 + 50.8, abs=0.1)
