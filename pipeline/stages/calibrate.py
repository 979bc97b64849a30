"""The calibrate stage: from the lake's campaigns to a release's tables."""

from drawbar.pipeline.calibrate.calibration import calibrate
from drawbar.pipeline.ingest.rows import as_tables
from drawbar.pipeline.merge.overrides import overridden
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import InputError
from drawbar.pipeline.rate.ratings import rate
from drawbar.pipeline.schema.outputs.rated import InputFile, ReleaseWarning
from drawbar.pipeline.schema.records import INPUT_VIEWS
from drawbar.pipeline.stages.history import history_of
from drawbar.pipeline.stages.job import Work
from drawbar.pipeline.stages.logs import LakeLogs
from drawbar.pipeline.stages.prepare import network_of, stored_layer
from drawbar.pipeline.stages.reductions import LakeReductions
from drawbar.pipeline.stages.results import Calibrated, Ingested
from drawbar.pipeline.stages.threads import one_blas_thread
from drawbar.pipeline.store.campaigns import campaign_index
from drawbar.pipeline.store.documents import InputEntry
from drawbar.pipeline.store.lake import read_tables, write_tables
from drawbar.pipeline.store.state import Store

_FOR_RATING = (
    "coefficients",
    "measured_profile",
    "model_terms",
    "temperature_reductions",
    "adhesion",
    "trial_fits",
    "trial_ratings",
    "measured_effort",
    "failures",
    "run_results",
)


@one_blas_thread()
def fit_network(folder: str, beneath: Store | None = None) -> None:
    """Lay the campaigns over one another, and calibrate the railway that they make. `beneath` is as for `LakeLogs`."""
    work = Work(folder)
    ingested = Ingested.load(work)
    homes = [work.store.campaigns / entry["key"] for entry in ingested.entries]
    indexes, layers = [campaign_index(home) for home in homes], [stored_layer(home) for home in homes]
    network = network_of(layers)
    if network.problems:
        raise InputError(network.problems)

    settings, inputs = network.settings, as_tables(network.records)
    history = history_of(layers, inputs, settings)
    reductions = LakeReductions(work.store, beneath, afresh=work.job.force)
    fitted = calibrate(inputs, history, LakeLogs(work.store, beneath), settings, reductions.kept)
    reductions.save()

    files = [
        InputEntry(campaign=index["name"], file=file, sha256=sha256)
        for index in indexes
        for file, sha256 in index["files"].items()
    ]
    write_tables(work.release, inputs | fitted.tables | InputFile.as_table(InputFile(**file) for file in files))
    notices = [
        *(Message("simulated", campaign=layer.name) for layer in layers if layer.settings.get("simulated")),
        *(found for name in ingested.corrected for found in overridden(layers, name)),
        *network.notices,
        *fitted.warnings,
        *(Message.of(stored) for index in indexes for stored in index["notices"]),
    ]
    logs = list(dict.fromkeys(key for index in indexes for key in index["logs"]))
    names = [layer.name for layer in layers]
    Calibrated(
        campaigns=names,
        settings=settings,
        inputs=files,
        logs=logs,
        notices=notices,
        next_runs=fitted.next_runs,
        repeats=fitted.repeats,
    ).save(work)


@one_blas_thread()
def rate_network(folder: str) -> None:
    """Rate every locomotive on every route, and put the observed trains to those ratings."""
    work = Work(folder)
    calibrated = Calibrated.load(work)
    tables = read_tables(work.release, *INPUT_VIEWS.values(), *_FOR_RATING)
    ratings, notices = rate(tables, calibrated.settings, calibrated.next_runs, calibrated.repeats)
    warnings = ReleaseWarning.as_table(map(ReleaseWarning.of, [*calibrated.notices, *notices]))
    write_tables(work.release, ratings | warnings)
