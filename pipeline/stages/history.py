"""The railway as it stood when each campaign's tests were made."""

from collections.abc import Iterator, Sequence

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


def _description(layer: Layer, dated: Sequence[str]) -> dict[str, object]:
    """What a campaign says of the railway, by table or setting, whatever the campaign is called."""
    tables = {table: rows for table in (*_DESCRIPTIONS, *_LAID_OVER) if (rows := by_name(layer.records).get(table))}
    said: dict[str, object] = {table: [{**row, "campaign": ""} for row in rows] for table, rows in tables.items()}
    return said | {name: layer.settings[name] for name in dated if name in layer.settings}


def _may_change_the_railway(layers: Sequence[Layer], dated: Sequence[str]) -> Iterator[bool]:
    """For each campaign. One that only repeats the last description does not, as a night's copy of it would."""
    last: dict[str, object] = {}
    for layer in layers:
        said = _description(layer, dated)
        yield bool(said) and said != last
        last = said or last


def history_of(layers: Sequence[Layer], today: Tables, settings: Settings) -> History:
    """A campaign's tests go with the first whole railway that it and those before it, or else after it, describe."""
    earlier, waiting, dated = dict[str, Railway](), list[str](), _dated_settings(today, settings)
    changes = list(_may_change_the_railway(layers, dated))
    for count, layer in enumerate(layers[:-1], 1):
        if earlier or any(layer.records.get(table) for table in _TESTS):
            waiting.append(layer.name)
        if not waiting or not changes[count]:
            continue
        network = network_of(list(layers[:count]))
        if not network.problems:
            descriptions = as_tables(stated_tables({table: by_name(network.records)[table] for table in _DESCRIPTIONS}))
            then = settings.model_copy(update={name: getattr(network.settings, name) for name in dated})
            earlier |= dict.fromkeys(waiting, Railway(descriptions, then))
            waiting = []
    return History(Railway(today, settings), earlier)
