"""What a terminal shows, what a pipe still gets, and how a run ends."""

import os
import re
import subprocess
import sys
from contextlib import suppress

import pytest

from drawbar.pipeline.messages.language import codes
from drawbar.pipeline.messages.severity import MAY_BE_TOO_HIGH, ROUTINE
from tests.support import BASE, ROOT, rows

ESCAPES = re.compile(r"\x1b\[[\d;?]*[A-Za-z]")


@pytest.fixture
def screen(cli, monkeypatch):
    """Runs a command as if its standard output were a terminal so wide."""

    def run(width, *arguments):
        monkeypatch.setenv("COLUMNS", str(width))
        monkeypatch.setattr(type(sys.stdout), "isatty", lambda stream: stream is sys.stdout, raising=False)
        return ESCAPES.sub("", cli(*arguments).out)

    return run


@pytest.mark.parametrize("width", [50, 80, 130, 200])
def test_a_table_fits_the_width_and_loses_no_figure(cli, screen, demo, width):
    asked = ("ratings", "--store", demo.store, "--section", "S02", "--temperature", 12)
    piped = cli(*asked).out.splitlines()
    shown = screen(width, *asked)
    assert max(map(len, piped)) > 120
    assert max(map(len, shown.splitlines())) <= width
    assert set(" ".join(piped[2:]).split()) <= set(shown.split())
    assert ("\n\n" in shown) == (width < 130)


def test_users_text_is_not_markup_on_a_terminal(screen, demo):
    shown = screen(80, "query", """SELECT '[red]x[/] :smile:' || chr(27) || 'c' AS "[b]" """, "--store", demo.store)
    assert shown.split()[0] == "[b]" and "[red]x[/] :smile: c" in shown


@pytest.mark.slow
def test_a_terminal_gets_bars_and_a_pipe_gets_lines(cli, campaign):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "drawbar", "run", campaign(), "--direct", "--no-report", "--lang", "es"]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TERM": "xterm", "PYTHONUTF8": "1"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        with os.fdopen(ours, "rb", buffering=0) as terminal, suppress(OSError):  # Linux ends a terminal so.
            while more := terminal.read(4096):
                shown += more
        out = process.stdout.read().decode()
    assert re.search(r"Calibrando +━+ 100%", ESCAPES.sub("", shown.decode()))
    assert out.startswith("Se publicó la edición r0001") and "\x1b" not in out
    piped = cli("run", "--force", "--direct", "--no-report").err
    assert piped.startswith("Reading tables…\nCalibrating…\nPublishing…\n")


def test_a_run_ends_with_what_changed_and_the_page(cli, campaign):
    first = cli("run", campaign(), "--direct", "--no-report")
    assert "Ratings against" not in first.out
    weaker = campaign(base=False, effort=BASE["effort"].replace("13925", "12686"))
    *_, counts, fall, page = cli("run", weaker, "--direct").out.splitlines()
    assert re.fullmatch(r"Ratings against r0001: [1-8] lower, 0 higher, 0 new, 0 gone. .*", counts)
    assert re.fullmatch(r"Largest fall: S forward, L, band \w, dry, from .* less load\), from locomotive.", fall)
    assert page.startswith("Report: ") and page.endswith("index.html")
    assert "No rating moved from r0002." in cli("run", "--force", "--direct", "--no-report").out


def test_a_grave_warning_is_not_lost_among_routine_ones(cli, campaign):
    sound = [(f"R{n}", "S", 20, 400 + 40 * n, 10.7 * (400 + 40 * n) + 1016) for n in range(20)]
    absurd = [(f"X{n}", "S", 20, 500 + n, 60_000) for n in range(12)]
    folder = campaign(
        runs=rows("run,section,cars,train_mass_t,drawbar_kgf", *sound, *absurd), locomotives="locomotive,mass_t\nL,154"
    )
    said = [line for line in cli("run", folder, "--direct", "--no-report").err.splitlines() if line[-1] != "…"]
    assert "rating is too high" in said[0] and "has no adhesive mass" in said[1]
    assert len(said) == 11 and said[-1].startswith("… and ")


def test_the_ranked_warnings_exist():
    assert codes().keys() >= MAY_BE_TOO_HIGH | ROUTINE
