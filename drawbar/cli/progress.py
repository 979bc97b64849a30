"""What long work shows while it lasts: bars on a terminal, and a line for each step elsewhere."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from drawbar.cli.console import say, spoken, warn
from drawbar.pipeline.messages.message import Message, Worded

if TYPE_CHECKING:
    from rich.progress import Progress


class PlainProgress:
    """A line for each step or remark. A step is a message whose code starts with `step.`.

    What was `decided` is a result, and goes to standard output.
    """

    def say(self, line: Message | str) -> None:
        """`drawbar.run` gives its progress as text that still carries its message."""
        said = line.message if isinstance(line, Worded) else line
        if isinstance(said, Message) and said.code.startswith("step."):
            self.begin_step(said)
        elif isinstance(said, Message) and said.code == "decided":
            say(said)
        else:
            warn(said)

    def begin_step(self, step: Message) -> None:
        warn(f"{spoken().word(step)}…")

    def count(self, done: int, total: int) -> None:
        """How many of the step's parts are done, which only a bar shows."""


class Bars(PlainProgress):
    """A bar for each step. It pulses until the step says how many parts it has."""

    def __init__(self, display: "Progress") -> None:
        self._display = display

    def begin_step(self, step: Message) -> None:
        self.finish_step()
        self._display.add_task(spoken().word(step), total=None)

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
def working(step: Message) -> Iterator[None]:
    """For work of one step, which leaves no trace."""
    if not sys.stderr.isatty():
        yield
        return
    with _display(transient=True) as display:
        Bars(display).begin_step(step)
        yield
