"""The railway as it stood when each campaign's tests were made."""

from collections.abc import Sequence

from drawbar.pipeline.ingest.rows import as_tables, by_name, stated_tables
from drawbar.pipeline.merge.campaigns import Layer
from drawbar.pipeline.railway.history import History, Railway
from drawbar.pipeline.schema.arrow import Tables
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.stages.prepare import network_of

_OF_THE_FLEET = ("locomotives", "effort", "notch_effort", "motors", "sets", "car_types")
_DESCRIPTIONS = ("sections", "profile", "equations", "centreline", *_OF_THE_FLEET)
_LAID_OVER = ("curves", "tunnels")
_TESTS = ("runs", "trials", "adhesion")
_OF_TRAINS = ("train_length_m", "car_length_m", "car_axles")
_OF_INSTRUMENTS = ("instruments", "gain_sd_pct", "offset_sd_kgf", "recorder_gain_sd_pct")
_OF_CURVES = ("gauge_m", "curve_kgf_per_t_per_degree")


def _dated_settings(today: Tables, settings: Settings) -> tuple[str, ...]:
    """The settings that say how things were on the day of a test. The rest say how to rate, so today's apply.

    Where logs measure what curves resist, the stated figure is only the fit's prior, and all days share one.
    """
    curves_measured = settings.curve_sd_pct > 0 and today["runs"]["log"].notna().any()
    return (*_OF_TRAINS, *_OF_INSTRUMENTS, *(() if curves_measured else _OF_CURVES))


def _may_change_the_railway(layer: Layer, dated: Sequence[str]) -> bool:
    describes = any(layer.records.get(table) for table in (*_DESCRIPTIONS, *_LAID_OVER))
    return describes or any(name in layer.settings for name in dated)


def history_of(layers: Sequence[Layer], today: Tables, settings: Settings) -> History:
    """A campaign's tests go with the first whole railway that it and those before it, or else after it, describe."""
    earlier, waiting, dated = dict[str, Railway](), list[str](), _dated_settings(today, settings)
    for count, (layer, following) in enumerate(zip(layers, layers[1:], strict=False), 1):
        if earlier or any(layer.records.get(table) for table in _TESTS):
            waiting.append(layer.name)
        if not waiting or not _may_change_the_railway(following, dated):
            continue
        network = network_of(list(layers[:count]))
        if not network.problems:
            descriptions = as_tables(stated_tables({table: by_name(network.records)[table] for table in _DESCRIPTIONS}))
            then = settings.model_copy(update={name: getattr(network.settings, name) for name in dated})
            earlier |= dict.fromkeys(waiting, Railway(descriptions, then))
            waiting = []
    return History(Railway(today, settings), earlier)
