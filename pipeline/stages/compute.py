"""The calibrate stage: from the lake's campaigns to a release's tables."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from pipeline.calibrate.calibration import calibrate
from pipeline.ingest.network import link, merge
from pipeline.rate.ratings import rate
from pipeline.schema.arrow import Tables, typed
from pipeline.schema.notices import Notice, notice
from pipeline.schema.problems import InputError
from pipeline.schema.published import INPUT_VIEWS, TYPES
from pipeline.schema.settings import Settings
from pipeline.stages.job import Work
from pipeline.stages.logs import bins_of
from pipeline.stages.prepare import as_tables, stored_records
from pipeline.store.files import read_json
from pipeline.store.lake import read_tables, write_tables

_FOR_RATING = ("coefficients", "temperature_reductions", "adhesion", "trial_fits", "trial_ratings")


def _warnings(notices: Iterable[Notice]) -> Tables:
    return {"warnings": typed([found.as_warning() for found in notices], TYPES["warnings"])}


def fit_network(folder: str) -> None:
    work = Work(folder)
    homes = [work.store.campaigns / entry["key"] for entry in work.read("campaigns")["entries"]]
    indexes, network = [read_json(home / "campaign.json") for home in homes], merge(map(stored_records, homes))
    if problems := link(network, set()):
        raise InputError(problems)
    chosen: dict[str, Any] = {name: value for index in indexes for name, value in index["settings"].items()}
    settings, inputs = Settings(**chosen), as_tables(network)
    tables, notices = calibrate(inputs, partial(bins_of, work.store), settings)
    files = [
        {"campaign": index["name"], "file": file, "sha256": sha256}
        for index in indexes
        for file, sha256 in index["files"].items()
    ]
    notices[:0] = [notice("simulated", campaign=i["name"]) for i in indexes if i["settings"].get("simulated")]
    notices += [Notice(**stored) for index in indexes for stored in index["notices"]]
    write_tables(work.release, inputs | tables | {"input_files": typed(files, TYPES["input_files"])})
    work.write("notices", [found.dump() for found in notices])
    work.write(
        "details",
        {
            "campaigns": [index["name"] for index in indexes],
            "settings": settings.model_dump(mode="json"),
            "inputs": files,
            "logs": sorted({key for index in indexes for key in index["logs"]}),
        },
    )


def rate_network(folder: str) -> None:
    work = Work(folder)
    tables = read_tables(work.release, *INPUT_VIEWS.values(), *_FOR_RATING)
    ratings, notices = rate(tables, Settings(**work.read("details")["settings"]))
    write_tables(work.release, ratings | _warnings([*map(Notice.load, work.read("notices")), *notices]))
