"""The command line: its commands, and its exit status."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
from typing import Annotated

import typer

from drawbar.cli import ask, check, init, releases, run, study
from drawbar.cli.console import doubts_aloud, language_asked, speaking, warn
from drawbar.cli.help import Command, CommandGroup
from drawbar.pipeline.messages.problems import DrawbarError, InputError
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
    releases.diff,
    releases.approve,
    releases.rollback,
    releases.withdraw,
    releases.verify,
):
    app.command(cls=Command)(command)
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


def _advice(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "Free some space and run it again; the store is whole."
    if isinstance(error, PermissionError):
        return "If another program has it open, close that and run this again. Otherwise check its permissions."
    return "Check the path and its permissions."


def _refuse_usage(error: typer.TyperException) -> None:
    context = getattr(error, "ctx", None)
    if context is None:
        warn(f"Error: {error.format_message()}")
    elif error.format_message() == context.get_help():  # Nothing was asked.
        print(context.get_help(), file=sys.stderr)
    else:
        print(context.get_usage(), file=sys.stderr)
        warn(f"Try '{context.command_path} --help' for help.\n\nError: {error.format_message()}")


@doubts_aloud()
def _status_of(arguments: list[str] | None) -> int:
    """No failure may give 1, which tells a dispatcher's script that a train is over its rating."""
    try:
        return int(app(arguments, prog_name="drawbar", standalone_mode=False) or 0)
    except typer.TyperException as error:
        _refuse_usage(error)
    except SystemExit:  # Typer's answer to a closed pipe.
        pass
    except InputError as error:
        count = len(error.problems)
        warn(f"{error}\n{count} problem{'s' * (count != 1)}. Nothing was changed.")
    except DrawbarError as error:
        warn(f"Error: {error}")
    except OSError as error:
        warn(f"Error: {error.filename2 or error.filename or 'a file'}: {error.strerror or error}. {_advice(error)}")
    except Exception as error:
        if os.environ.get("DRAWBAR_DEBUG"):
            raise
        warn(f"Error: a fault in Drawbar itself ({type(error).__name__}: {error}). Set DRAWBAR_DEBUG=1 to see where.")
    return 2


def main(arguments: list[str] | None = None) -> None:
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
        warn(f"Error: {error}")
        sys.exit(2)
    with speaking(lang):
        sys.exit(_status_of(arguments))
