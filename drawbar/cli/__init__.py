"""The command line: its commands, and its exit status."""

import atexit
import gc
import io
import os
import signal
import sys
from typing import Annotated

import typer

from drawbar.cli import ask, check, diff, init, releases, run, study, what_if
from drawbar.cli.console import language_asked, printing_warnings, speaking, warn
from drawbar.cli.help import Command, CommandGroup, UsageError
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, InputError, explain
from drawbar.pipeline.schema.versions import PRODUCT_VERSION
from drawbar.reports.console import PLAINER

app = typer.Typer(
    cls=CommandGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit status: 0 done, 1 the train may not go, 2 bad input or usage, 3 held for approval.",
)
for command in (
    run.run,
    run.demo,
    init.init,
    run.validate,
    run.serve,
    ask.ratings,
    check.check,
    ask.through,
    ask.query,
    ask.export,
    ask.report,
    releases.releases,
    diff.diff,
    releases.approve,
    releases.rollback,
    releases.withdraw,
    releases.verify,
    releases.prune,
):
    app.command(cls=Command)(command)
app.command("try", cls=Command)(what_if.try_)
app.add_typer(study.app, name="study")


def _version(asked: bool) -> None:
    if asked:
        print(f"drawbar {PRODUCT_VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Turn a railway's test runs into tonnage ratings. Start with `drawbar demo`."""


@printing_warnings()
def _status_of(arguments: list[str] | None) -> int:
    """Run a command. No failure may give 1, which tells a dispatcher's script that a train is over its rating."""
    try:
        return int(app(arguments, prog_name="drawbar", standalone_mode=False) or 0)
    except UsageError as error:
        warn(*error.lines)
    except SystemExit:  # Typer's answer to a closed pipe.
        pass
    except InputError as error:
        warn(error.said, Message("cli.problems", count=len(error.problems)))
    except (DrawbarError, OSError) as error:
        warn(Message("cli.error", error=explain(error)))
    except Exception as error:
        if os.environ.get("DRAWBAR_DEBUG"):
            raise
        warn(Message("cli.our_fault", type=type(error).__name__, error=error))
    return 2


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, by default the process's own, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors=PLAINER)
    # The matrices are small, so more threads only contend with those that read logs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.setswitchinterval(0.0002)  # Threads that read logs need the interpreter often and briefly, while one imports.
    gc.set_threshold(50_000)  # Imports make many objects and little garbage, and every thread waits on a sweep.
    atexit.register(gc.freeze)  # Spares a last sweep of every imported object.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        lang = language_asked(sys.argv[1:] if arguments is None else arguments)
    except DrawbarError as error:
        warn(Message("cli.error", error=error.said))
        sys.exit(2)
    with speaking(lang):
        sys.exit(_status_of(arguments))
