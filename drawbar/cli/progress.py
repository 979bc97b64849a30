"""What long work shows while it lasts: bars on a terminal, and a line for each step elsewhere."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from drawbar.cli.console import spoken, warn
from drawbar.flows.steps import Step

if TYPE_CHECKING:
    from rich.progress import Progress


class PlainProgress:
    def say(self, line: str) -> None:
        warn(f"{line}…")

    def count(self, done: int, total: int) -> None:
        """A log has no use for it."""


class Bars(PlainProgress):
    """A bar for each step. It pulses until the step says how many parts it has."""

    def __init__(self, display: "Progress") -> None:
        self._display = display

    def say(self, line: str) -> None:
        if not isinstance(line, Step):
            warn(line)
            return
        self.finish_step()
        self._display.add_task(spoken().word(line), total=None)

    def count(self, done: int, total: int) -> None:
        self._display.update(self._display.task_ids[-1], completed=done, total=total)

    def finish_step(self) -> None:
        if self._display.task_ids:
            self.count(1, 1)


def _display(transient: bool) -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    console = Console(file=sys.stderr, soft_wrap=True)
    return Progress(*columns, console=console, transient=transient, redirect_stdout=False, refresh_per_second=5)


@contextmanager
def progress() -> Iterator[PlainProgress]:
    """Print results only after it ends."""
    if not sys.stderr.isatty():
        yield PlainProgress()
        return
    with _display(transient=False) as display:
        bars = Bars(display)
        yield bars
        bars.finish_step()


@contextmanager
def working(step: str) -> Iterator[None]:
    """For work of one step, which leaves no trace."""
    if not sys.stderr.isatty():
        yield
        return
    with _display(transient=True) as display:
        Bars(display).say(Step(step))
        yield
