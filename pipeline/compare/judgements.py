"""The runs, trials and adhesion tests that the railway has excluded, or kept against the fit, and its reasons."""

from typing import Literal, NamedTuple

from drawbar.pipeline.compare.snapshot import Snapshot

ID_COLUMNS = {"runs": "run", "trials": "trial", "adhesion_tests": "test"}
"""The views of evidence, each with the column that names its records."""
JUDGING_COLUMNS = ("exclude", "keep", "reason", "judged_in")


class Judgement(NamedTuple):
    """A verdict on one record of a `kind`: "run", "trial" or "test". It is `restored` once the verdict is lifted."""

    kind: str
    campaign: str
    name: str
    section: str | None
    verdict: Literal["excluded", "kept", "restored"]
    reason: str | None
    judged_in: str | None
    """The campaign that gave the verdict, if that is a later one."""


def _by_record(railway: Snapshot) -> dict[tuple[str, str, str], Judgement]:
    found = {}
    for view, kind in ID_COLUMNS.items():
        for row in railway.rows(view):
            record = kind, row["campaign"], row[kind]
            verdict: Literal["excluded", "kept", "restored"] = (
                "excluded" if row["exclude"] else "kept" if row["keep"] else "restored"
            )
            found[record] = Judgement(*record, row.get("section"), verdict, row["reason"], row["judged_in"])
    return found


def standing_judgements(railway: Snapshot) -> list[Judgement]:
    """Every record that is excluded or kept."""
    return [own for own in _by_record(railway).values() if own.verdict != "restored"]


def new_judgements(old: Snapshot, new: Snapshot) -> list[Judgement]:
    """The verdicts that were given, lifted or given another reason."""
    before = {own[:3]: (own.verdict, own.reason) for own in standing_judgements(old)}
    return [
        own
        for record, own in _by_record(new).items()
        if (record in before or own.verdict != "restored") and before.get(record) != (own.verdict, own.reason)
    ]
