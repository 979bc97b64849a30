"""Which way a question means each of its sections."""

from collections.abc import Sequence
from typing import cast

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.schema.inputs.columns import DIRECTION
from drawbar.pipeline.schema.terms import Direction


def paired_directions(directions: Sequence[str], sections: int) -> list[Direction]:
    """A direction for each section, from one for them all or one for each. With none, they are all forward."""
    chosen = [cast(Direction, DIRECTION.chosen(direction)) for direction in directions or ["forward"]]
    if len(set(chosen)) == 1:
        return chosen[:1] * sections
    if len(chosen) != sections:
        raise DrawbarError(Message("direction.unpaired"))
    return chosen
