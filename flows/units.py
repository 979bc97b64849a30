"""The units of work. Each loads its libraries when it is reached, so that an idle run or tick is quick."""

import importlib

from drawbar.reports.publish import in_store


def prepare(work: str, check_small_logs: bool) -> None:
    """Read and check the campaigns' tables."""
    from drawbar.pipeline.stages import prepare

    prepare.prepare(work, check_small_logs)


def convert_logs(work: str, batch: int) -> None:
    """Convert and screen one batch of logs."""
    from drawbar.pipeline.stages import ingest

    ingest.convert_logs(work, batch)


def load_fitting() -> None:
    """Import what the later stages need. That keeps only one core busy, so it is done while the others read logs."""
    for module in ("stages.calibrate", "store.sql.copying"):
        importlib.import_module(f"drawbar.pipeline.{module}")


def seal_campaigns(work: str, batches: int) -> bool:
    """Put the campaigns in the lake, and return whether the inputs changed."""
    from drawbar.pipeline.stages import ingest

    return ingest.seal_campaigns(work, batches)


def fit_network(work: str) -> None:
    """Fit the resistance of every section."""
    from drawbar.pipeline.stages import calibrate

    calibrate.fit_network(work)


def rate_network(work: str) -> None:
    """Rate every section for every locomotive."""
    from drawbar.pipeline.stages import calibrate

    calibrate.rate_network(work)


def publish_release(work: str) -> None:
    """Put the new release in force, or hold it."""
    from drawbar.pipeline.stages import publish

    publish.publish_release(work)


def note_unchanged(work: str) -> None:
    """Remember files that were touched but say the same."""
    from drawbar.pipeline.stages import publish

    publish.note_unchanged(work)


def write_part(store: str, draft: str, lang: str, part: str) -> None:
    """Write one part of the reports, aside."""
    in_store.write_part(store, draft, lang, part)


def switch_reports(store: str, draft: str, lang: str) -> list[str]:
    """Move the new reports in, and return what the user should hear."""
    return in_store.switch_reports(store, draft, lang)
