"""Whether a total agrees with the rows that it may cover."""

from collections.abc import Iterator
from dataclasses import dataclass

from drawbar.pipeline.ingest.consist import vocabulary
from drawbar.pipeline.ingest.consist.listing import CarGroup, Role
from drawbar.pipeline.ingest.consist.totals import PART, StatedTotal, Total
from drawbar.pipeline.ingest.consist.vocabulary import words_in
from drawbar.pipeline.messages.language import figure as shown

_ROLES = (set(Role), {Role.CAR, Role.HAULED_LOCOMOTIVE}, {Role.CAR})
"""A total may leave out the working locomotives, or all of them."""
_GROSS = ("mass_t", "row_mass_t")
_HALF_TONNE = 0.5
_MOST_ROUNDING_T = 10.0
"""More than this could be an empty car that is missing."""


def _sum_of(groups: list[CarGroup], column: str) -> float:
    if column == "count":
        return sum(group.cars for group in groups)
    if column in (*_GROSS, PART):
        return sum(group.cars * group.each_t for group in groups)
    return sum(group.entry.weights.get(column, 0) * (1 if group.together else group.cars) for group in groups)


def _rounding_t(groups: list[CarGroup], tonnes_each: float) -> float:
    """Half of the last digit for the total and for each car, but never enough to hide a car."""
    written = [tonnes / tonnes_each for group in groups for tonnes in group.entry.weights.values()]
    whole = all(abs(number - round(number)) < 1e-6 for number in written)
    step_t = max(tonnes_each if whole else tonnes_each / 10, 0.1)
    lightest_t = min((group.each_t for group in groups if group.cars), default=0)
    return _HALF_TONNE + min(step_t * _sum_of(groups, "count") / 2, lightest_t / 2, _MOST_ROUNDING_T)


@dataclass(frozen=True)
class TotalsCheck:
    """One reading of the rows, with the totals. `column_sums` allows a total that adds a column and ignores counts."""

    groups: list[CarGroup]
    totals: list[Total]
    column_sums: bool

    def _between(self, top: float, bottom: float) -> list[CarGroup]:
        return [group for group in self.groups if top < group.entry.row < bottom]

    def _scopes(self, total: Total) -> Iterator[list[CarGroup]]:
        """All the rows, or those of a block; and for a subtotal, those beneath it or those of a kind."""
        yield self.groups
        yield self._between(0, total.row)
        partial = total.is_partial or not total.label
        earlier = [other.row for other in self.totals if other.row < total.row and (partial or not other.is_partial)]
        for row in reversed(earlier):
            yield self._between(row, total.row)
        if not total.label:
            return
        if total.is_partial:
            yield self._between(total.row, min((t.row for t in self.totals if t.row > total.row), default=1e9))
            block = self._between(max(earlier, default=0), total.row)
            yield from (block[start:] for start in range(len(block)))
            yield from self._kinds(total)

    def _kinds(self, total: Total) -> Iterator[list[CarGroup]]:
        """The rows of `Total hoppers`, or of `Total empty`."""
        for word in words_in([total.label]) - vocabulary.PLAIN_TOTAL:
            yield [g for g in self.groups if any(word[:4] == own[:4] for own in words_in(g.entry.labels))]
        by_mass = sorted((g for g in self.groups if g.entry.role is Role.CAR), key=lambda group: group.each_t)
        for cut in range(1, len(by_mass)):
            if by_mass[cut].each_t > 1.25 * by_mass[cut - 1].each_t:  # The empties, and the loads.
                yield from (by_mass[:cut], by_mass[cut:])

    def _fits(self, figure: StatedTotal, column: str, groups: list[CarGroup]) -> bool:
        sums = [_sum_of(groups, column)]
        if column == "count":
            return sums[0] in figure.numbers
        if self.column_sums and column != PART:
            sums.append(sum({g.entry.row: g.entry.weights.get(column, 0) for g in reversed(groups)}.values()))
        for tonnes_each in figure.tonnes_each:
            rounding_t = _rounding_t(groups, tonnes_each)
            gaps = [number * tonnes_each - tonnes for number in figure.numbers for tonnes in sums]
            if (max(gaps) if column == PART else min(map(abs, gaps))) <= rounding_t:
                return True
        return False

    def _all_fit(self, total: Total, scope: list[CarGroup]) -> bool:
        """The count of cars may leave out a locomotive that the tonnes include."""
        choices = [[group for group in scope if group.entry.role in roles] for roles in _ROLES]
        return all(
            any(self._fits(figure, column, groups) for groups in choices if groups for column in figure.columns)
            for figure in total.figures
        )

    def _might_be_a_car(self, total: Total) -> bool:
        """An unlabelled row that is no heavier than the cars, or that repeats the row above."""
        stated = {f.columns[0]: max(f.numbers) * f.tonnes_each[0] for f in total.figures if f.columns != ("count",)}
        parts_t = stated.pop("tare_t", 0) + stated.pop("load_t", 0)
        tonnes = max([parts_t, *stated.values()])
        heaviest_t = max((group.each_t for group in self.groups if group.entry.role is Role.CAR), default=0)
        above = self._between(0, total.row)[-1:]
        return bool(tonnes) and (tonnes <= heaviest_t or any(abs(g.entry.written_t - tonnes) < 1 for g in above))

    def agrees(self, total: Total) -> bool:
        if not total.label and self._might_be_a_car(total):
            return False
        if total.is_partial and not any(any(figure.numbers) for figure in total.figures):
            return True
        return any(self._all_fit(total, scope) for scope in self._scopes(total))

    def agrees_with_unlisted(self, total: Total, locomotives_t: float) -> bool:
        """It is over by just the locomotives, which have no row; and not by what some missing cars would weigh."""
        if not total.label or any(group.entry.role is Role.WORKING_LOCOMOTIVE for group in self.groups):
            return False
        if any(abs(locomotives_t - round(locomotives_t / g.each_t) * g.each_t) <= 1 for g in self.groups if g.each_t):
            return False
        expected_t = _sum_of(self.groups, "mass_t") + locomotives_t
        weighed = [figure for figure in total.figures if set(figure.columns) & set(_GROSS)]
        others = Total(total.row, total.label, tuple(figure for figure in total.figures if figure not in weighed))
        return (
            bool(weighed)
            and self._all_fit(others, self.groups)
            and all(
                any(
                    abs(number * each - expected_t) <= _HALF_TONNE
                    for number in figure.numbers
                    for each in figure.tonnes_each
                )
                for figure in weighed
            )
        )

    def complaint(self, total: Total) -> tuple[str, str]:
        """What to say of a total that disagrees, and under which header."""
        earlier = [other.row for other in self.totals if other.row < total.row]
        scope = self._between(max(earlier, default=0), total.row) if total.is_partial else self.groups
        scope = [group for group in scope if group.entry.role is not Role.WORKING_LOCOMOTIVE]
        wrong = [f for f in total.figures if not self._all_fit(Total(total.row, total.label, (f,)), scope)]
        figure = (wrong or total.figures)[0]
        rows = f"{shown(_sum_of(scope, 'count'))} cars and {shown(_sum_of(scope, 'mass_t'))} t"
        if figure.columns[0] in ("tare_t", "load_t"):
            rows += f", with {shown(_sum_of(scope, figure.columns[0]))} t in this column"
        stated = shown(max(figure.numbers))
        if total.label:
            return (
                f"the total is {stated}, but the rows give {rows}. Add what is missing, or correct it.",
                figure.header,
            )
        message = (
            f"it has no id, and {stated} is not plainly a total of the rows, which give {rows}. "
            "Give it an id if it is a car, or write Total there."
        )
        return message, figure.header
