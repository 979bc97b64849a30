"""A row's weights: whether they are whole, and whether they agree with each other."""

from dataclasses import replace

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.ids import cars_named
from drawbar.pipeline.ingest.consist.listing import Listing, Role, VehicleRow
from drawbar.pipeline.messages.language import figure
from drawbar.pipeline.schema.inputs.consist import CONSIST, ROUNDING_T


def gross_is_certain(listing: Listing) -> bool:
    """A plain `Weight` might be the tare."""
    header = listing.header("mass_t")
    if not header or (listing.has("tare_t") and listing.has("load_t")):
        return True
    return header.lower().startswith("mass_") or bool(vocabulary.words_in([header]) & vocabulary.GROSS)


def _weight_as_tare(entries: list[VehicleRow], listing: Listing) -> list[VehicleRow]:
    place = listing.place("mass_t")
    assert place is not None
    listing.warn("weight_as_tare", weight=listing.header("mass_t"), load=listing.header("load_t"))
    listing.layout.matches[place] = replace(listing.layout.matches[place], column=CONSIST["tare_t"])
    return [
        replace(entry, weights={"tare_t" if name == "mass_t" else name: t for name, t in entry.weights.items()})
        for entry in entries
    ]


def settle_plain_weight(entries: list[VehicleRow], listing: Listing) -> list[VehicleRow]:
    """A `Weight` beside a load is the tare if it is too light to include it. Otherwise nothing says which it is."""
    if gross_is_certain(listing):
        return entries
    weight, load = listing.header("mass_t"), listing.header("load_t")
    if listing.has("tare_t"):
        listing.warn("weight_as_gross", weight=weight, tare=listing.header("tare_t"))
    loaded = [entry.weights for entry in entries if entry.weights.get("load_t") and "mass_t" in entry.weights]
    if any(weights["load_t"] >= weights["mass_t"] for weights in loaded):
        return _weight_as_tare(entries, listing)
    if loaded:
        message = f"does it include '{load}'? If so, name it mass_t or 'Gross (t)'. If not, name it tare_t."
        listing.refuse(message, listing.layout.row, weight)
    return entries


def _refuse_blank(entry: VehicleRow, listing: Listing) -> None:
    parts = [name for name in ("tare_t", "load_t") if listing.has(name)]
    missing = [name for name in parts if name not in entry.weights] if len(parts) == 2 else []
    name = next(name for name in (*missing, "mass_t", "row_mass_t") if listing.has(name))
    hint = " Write 0 for an empty car." if name == "load_t" else ""
    listing.refuse(f"it is blank. Fill it in: a blank is never taken as zero.{hint}", entry.row, listing.header(name))


def _check_parts_fit(entry: VehicleRow, listing: Listing) -> None:
    """A tare or a load, given alone, is still a part of the gross mass."""
    for name, room_t in (("tare_t", ROUNDING_T), ("load_t", 0)):
        if name in entry.weights and entry.weights[name] >= entry.written_t + room_t:
            message = (
                f"{figure(entry.weights[name])} t cannot be a part of a gross mass of {figure(entry.written_t)} t. "
                "Correct one of them, or name the two parts tare_t and load_t."
            )
            listing.refuse(message, entry.row, listing.header(name))


def _checked(entry: VehicleRow, listing: Listing) -> VehicleRow:
    """Where one figure is the count times another, each car's mass is certain."""
    stated = entry.gross_figures
    if not stated:
        _refuse_blank(entry, listing)
        return entry
    if "tare_t" not in stated:
        _check_parts_fit(entry, listing)
    least, most = min(stated.values()), max(stated.values())
    several = cars_named(entry.name)
    cars = entry.count or (several.cars if several else 1)
    if most - least <= ROUNDING_T:
        return entry
    if all(min(t - least, abs(t / cars - least)) <= ROUNDING_T for t in stated.values()):
        return replace(entry, count=cars, each_t=max(least, most / cars))
    headers = {name: listing.header(name) for name in stated} | {
        "tare_t": f"{listing.header('tare_t')} + {listing.header('load_t')}"
    }
    told = " but ".join(f"{headers[name]} is {figure(tonnes)} t" for name, tonnes in stated.items())
    message = f"{told}. Correct the row, or leave a column out with --ignore-column."
    listing.refuse(message, entry.row, headers[next(iter(stated))])
    return entry


def check_weights(entries: list[VehicleRow], listing: Listing) -> list[VehicleRow]:
    """Refuse each hauled row that has no gross mass, or two."""
    return [
        entry if entry.role is Role.WORKING_LOCOMOTIVE or entry.count == 0 else _checked(entry, listing)
        for entry in entries
    ]
