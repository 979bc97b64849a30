"""The observed trains, and what the ratings say of them: the `evidence_check` view in counts and as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from drawbar.pipeline.schema.outputs.rated import EvidenceCheck
from drawbar.reports.content import Content
from drawbar.reports.tables import PrintedCell, PrintedTable, cell, titles
from drawbar.reports.wording import DASH, Wording

MOST_TRAINS = 100
_ANSWERS = {True: "replay_go", False: "replay_no", None: "replay_no_answer"}


def _failed(train: EvidenceCheck) -> bool:
    return train.outcome != "hauled"


def _count_sentences(say: Wording, trains: Sequence[EvidenceCheck]) -> Iterator[str]:
    """A train that has no answer, or that the railway excluded, neither agrees nor disagrees, and is counted apart."""
    judged = [train for train in trains if train.agrees is not None]
    if hauled := [train for train in judged if not _failed(train)]:
        refused = sum(not train.go for train in hauled)
        yield say("replay_refused" if refused else "replay_none_refused", refused=refused, count=len(hauled))
    failed = [train for train in judged if _failed(train)]
    if refused := sum(not train.go for train in failed):
        yield say("replay_failed", refused=refused, count=len(failed))
    counts = {
        "replay_failed_admitted": len(failed) - refused,
        "replay_unanswered": sum(train.go is None for train in trains),
        "replay_excluded": sum(train.go is not None and train.agrees is None for train in trains),
    }
    yield from (say(phrase, count=count) for phrase, count in counts.items() if count)


def replay_counts(content: Content) -> str:
    """How the ratings answer the trains of the sections shown. Empty if the release replayed none."""
    return " ".join(_count_sentences(content.say, content.shown_rows(EvidenceCheck)))


def _worst_first(train: EvidenceCheck) -> tuple[bool, bool, bool, float]:
    """Sorts a failed train that gets GO first, then those refused though they ran, by how far they are over."""
    return train.agrees is not False, train.go is None, not train.go, train.room_t or 0


def _where(content: Content, train: EvidenceCheck) -> PrintedCell:
    if not train.section:
        return cell(DASH)
    way = content.say.way(train.section, train.direction) if train.direction else ""
    return cell(train.section, way, link=content.section_link(train.section))


def _why(say: Wording, train: EvidenceCheck) -> PrintedCell:
    reason = say.notice(train.notice) if train.notice else train.reason or ""
    if not train.limit_name:
        return cell(reason)
    limit = say(train.limit_name)
    if train.limit_source:
        limit = say("limit_is", limit=limit, source=say.source(train.limit_source, train.limit_name == "adhesion"))
    return cell(limit, reason)


def answer_and_why(say: Wording, train: EvidenceCheck) -> PrintedCell:
    """What the book says of a train, over the limit that decides it."""
    why = _why(say, train)
    return cell(say(_ANSWERS[train.go]), why.text, *why.small)


def _row(content: Content, train: EvidenceCheck) -> list[PrintedCell]:
    say, link = content.say, content.trips.link(train.campaign, train.train) if train.kind == "trip" else ""
    weather = " · ".join(filter(None, [train.band, train.rail and say(train.rail)]))
    return [
        cell(
            train.train,
            f"{say(f'kind_{train.kind}')} · {train.campaign}",
            say.date(train.date) if train.date else "",
            link=link,
        ),
        _where(content, train),
        cell(train.locomotive or DASH, weather),
        cell(say(f"outcome_{train.outcome}")),
        cell(say(_ANSWERS[train.go]), say("replay_disagrees") if train.agrees is False else ""),
        _why(say, train),
        cell(say.amount(train.train_mass_t, "t"), say("n_cars", count=train.cars) if train.cars else ""),
        cell(say.amount(train.adjusted_t, "t")),
        cell(DASH if train.rating_t is None else say.number(say.load(train.rating_t))),
    ]


def trains_table(content: Content, trains: Sequence[EvidenceCheck]) -> PrintedTable:
    """What became of each train, and what the book says of it."""
    say = content.say
    head = [
        *titles(say, "train section locomotive outcome"),
        cell(say("replay_answer")),
        cell(say("replay_why")),
        *titles(say, "train_mass_t adjusted_t rating_t"),
    ]
    return PrintedTable(head, [_row(content, train) for train in trains], text_columns=6)


def replay_table(content: Content, trains: Sequence[EvidenceCheck]) -> PrintedTable:
    """Every train but those that ran and get GO, under the counts of them all."""
    listed = sorted((train for train in trains if _failed(train) or not train.go), key=_worst_first)
    lead, more = " ".join(_count_sentences(content.say, trains)), max(len(listed) - MOST_TRAINS, 0)
    return replace(trains_table(content, listed[:MOST_TRAINS]), lead=lead, more=more)
