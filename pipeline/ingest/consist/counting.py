"""How many cars each row stands for, and whether its weight is that of each or of them all."""

from dataclasses import dataclass

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.agreement import TotalsCheck
from drawbar.pipeline.ingest.consist.ids import cars_named
from drawbar.pipeline.ingest.consist.listing import WEIGHTS, CarGroup, Listing, Role, VehicleRow
from drawbar.pipeline.ingest.consist.positions import doubt_in, with_asides_counted
from drawbar.pipeline.ingest.consist.totals import Total
from drawbar.pipeline.ingest.consist.vocabulary import words_in
from drawbar.pipeline.ingest.findings import listed
from drawbar.pipeline.messages.language import figure
from drawbar.pipeline.schema.inputs.columns import CAR_MASS_RANGE_T

_HEAVIEST_CAR_T = CAR_MASS_RANGE_T[1]
_LIGHTEST_LIKELY_T = 8.0
"""Few cars are lighter. A weight that would make them so, if it were shared among them, is that of each."""


@dataclass(frozen=True)
class _Way:
    """One way to read the rows: ids like `1-20` as ranges or not, and weights as of all a row's cars or of each."""

    ranges: bool
    together: bool


def _cars_of(entry: VehicleRow, ranges: bool) -> int:
    if entry.count is not None:
        return entry.count
    several = cars_named(entry.name)
    return several.cars if several and (ranges or several.certain) else 1


def _group(entry: VehicleRow, way: _Way) -> CarGroup:
    cars = _cars_of(entry, way.ranges)
    if entry.each_t is not None:
        return CarGroup(entry, cars, entry.each_t)
    together = way.together and cars > 1
    return CarGroup(entry, cars, entry.written_t / cars if together else entry.written_t, together)


def _open_rows(entries: list[VehicleRow], ranges: bool) -> list[VehicleRow]:
    """Those of several cars, whose weight may be read either way."""
    return [entry for entry in entries if entry.each_t is None and _cars_of(entry, ranges) > 1]


def _says_each(listing: Listing) -> bool:
    return any(vocabulary.EACH.search(listing.header(name).replace("_", " ")) for name in WEIGHTS)


def _could_be_together(entries: list[VehicleRow], ranges: bool) -> bool:
    return all(entry.written_t / _cars_of(entry, ranges) >= _LIGHTEST_LIKELY_T for entry in _open_rows(entries, ranges))


def _too_heavy_for_one(entry: VehicleRow) -> bool:
    """A heavy load alone does not show that the tare is the whole row's too."""
    tonnes = entry.weights["tare_t"] if entry.gross_figures.keys() == {"tare_t"} else entry.written_t
    return tonnes > _HEAVIEST_CAR_T


def _totals_say_together(entries: list[VehicleRow], ranges: bool, totals: list[Total]) -> bool:
    def agreed(together: bool) -> bool:
        groups = [_group(entry, _Way(ranges, together)) for entry in entries]
        return all(map(TotalsCheck(groups, totals, column_sums=False).agrees, totals))

    return agreed(together=True) and not agreed(together=False)


def _is_together(entries: list[VehicleRow], ranges: bool, totals: list[Total], listing: Listing) -> bool | None:
    """True if certain, False if the weights are each car's as far as anything shows, and None if signs are mixed.

    One sign is not enough: `Total weight` may mean tare and load, and a total may add up a column of each.
    """
    rows = _open_rows(entries, ranges)
    if not rows or _says_each(listing):
        return False
    headed = all(entry.gross_figures.keys() == {"row_mass_t"} for entry in rows)
    if headed and not words_in([listing.header("row_mass_t")]) & vocabulary.TOTAL:
        return True
    if not _could_be_together(entries, ranges):
        return False
    too_heavy = [_too_heavy_for_one(entry) for entry in rows]
    signs = [headed, any(too_heavy), _totals_say_together(entries, ranges, totals)]
    if all(too_heavy) or sum(signs) > 1:
        return True
    return None if any(signs) else False


def _ways(entries: list[VehicleRow], totals: list[Total], listing: Listing) -> list[bool]:
    """Whether ids are ranges, in the order to try. A header or a column of counts says so; a total may show it."""
    headed = words_in([listing.header("car")]) & vocabulary.RANGE or _says_each(listing)
    if headed or listing.has("count"):
        return [True]
    in_doubt = [entry for entry in entries if _cars_of(entry, True) != _cars_of(entry, False)]
    too_heavy = any(entry.written_t > _HEAVIEST_CAR_T for entry in in_doubt)
    if too_heavy and (totals or listing.has("row_mass_t")):
        return [True]
    return [False, True] if in_doubt else [False]


def _lacks_count(entry: VehicleRow, listing: Listing) -> bool:
    return listing.has("count") and entry.count is None and entry.role is Role.CAR and not cars_named(entry.name)


def _refuse_mixed_signs(entries: list[VehicleRow], ranges: bool, listing: Listing) -> None:
    entry = min(_open_rows(entries, ranges), key=lambda entry: entry.written_t)
    message = (
        f"is {figure(entry.written_t)} t the weight of each of the {_cars_of(entry, ranges)} cars, or of them all? "
        "Head the column 'Gross each (t)', or row_mass_t."
    )
    listing.refuse(message, entry.row, listing.header(next(iter(entry.gross_figures))))


def _check_totals(ledger: TotalsCheck, locomotives_t: float, listing: Listing) -> None:
    for total in ledger.totals:
        if not total.figures:
            listing.say(total.row, "left out, as a total")
        elif ledger.agrees(total):
            listing.say(
                total.row, f"left out, as a {'subtotal' if total.is_partial else 'total'} that the rows agree with"
            )
        elif ledger.agrees_with_unlisted(total, locomotives_t):
            listing.say(total.row, "left out, as a total")
            listing.warn("total_with_locomotive", row=str(total.row), tonnes=locomotives_t)
        else:
            message, header = ledger.complaint(total)
            listing.refuse(message, total.row, header)


def _check_blank_counts(ledger: TotalsCheck, listing: Listing) -> None:
    """A blank count is one car only if a total bears that out."""
    for entry in (group.entry for group in ledger.groups if _lacks_count(group.entry, listing)):
        if not any(total.figures and not total.is_partial and total.label for total in ledger.totals):
            listing.refuse(
                "it is blank. Write the number of cars, even if it is 1.", entry.row, listing.header("count")
            )


def _say_counts(groups: list[CarGroup], listing: Listing) -> None:
    doubtful = []
    for group in groups:
        if group.entry.role is Role.WORKING_LOCOMOTIVE:
            continue
        if group.cars == 0:
            listing.say(group.entry.row, "no cars")
        elif group.cars > 1:
            shared = f", from {figure(group.entry.written_t)} t for them all" if group.together else ""
            listing.say(group.entry.row, f"{group.cars} cars of {figure(group.each_t)} t each{shared}")
        elif doubt := doubt_in(group.entry):
            doubtful.append(f"'{doubt}'")
    if doubtful:
        listing.warn("ids_like_ranges", names=listed(doubtful))


def _readings(entries: list[VehicleRow], totals: list[Total], listing: Listing) -> list[TotalsCheck]:
    """The plainest first. Empty if that one has mixed signs."""
    ledgers: list[TotalsCheck] = []
    for ranges in _ways(entries, totals, listing):
        together = _is_together(entries, ranges, totals, listing)
        if together is None and not ledgers:
            return []
        if together is not None:
            groups = [_group(entry, _Way(ranges, together)) for entry in entries]
            ledgers.append(TotalsCheck(groups, totals, not any(_lacks_count(entry, listing) for entry in entries)))
    return ledgers


def count_cars(
    entries: list[VehicleRow], totals: list[Total], locomotives_t: float, listing: Listing
) -> list[CarGroup]:
    """The first reading that every total agrees with. If there is none, the faults of the plainest are refused."""
    ledgers = _readings(entries, totals, listing)
    if not ledgers:
        _refuse_mixed_signs(entries, _ways(entries, totals, listing)[0], listing)
        return []
    if (counted := with_asides_counted(entries)) != entries:
        ledgers += _readings(counted, totals, listing)
    ledger = next((ledger for ledger in ledgers if all(map(ledger.agrees, totals))), ledgers[0])
    _say_counts(ledger.groups, listing)
    _check_totals(ledger, locomotives_t, listing)
    _check_blank_counts(ledger, listing)
    return ledger.groups
