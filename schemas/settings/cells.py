"""How a recipe picks cells, and says how far they may move."""

from collections.abc import Callable, Iterator
from typing import Annotated, Literal

from pydantic import PlainSerializer, WrapValidator

from ..choices import Block
from ..tables.codes import bridge_block
from .base import Finite, Reliability, Section, Texts, Years


def _or_bridge(block: object, as_block: Callable[[object], str]) -> str:
    is_bridge = isinstance(block, str) and block.startswith(bridge_block(""))
    return str(block) if is_bridge else as_block(block)


class Selection(Section):
    """Some cells of one block.

    Attributes:
        block: The block that they are in.
        rows, columns: Codes, patterns, groups or roles. One that is left out stands for all.
    """

    block: Block
    rows: Texts | None = None
    columns: Texts | None = None


class SignedSelection(Selection):
    """Cells that count towards a total.

    Attributes:
        sign: The cells are added if it is 1, and deducted if it is -1.
    """

    sign: Literal[1, -1] = 1


class ControlledCells(SignedSelection):
    """The cells of a control.

    Attributes:
        block: The block that they are in. It may also be `bridge:NAME`, whose columns are the
            categories of that bridge.
    """

    block: Annotated[Block, WrapValidator(_or_bridge), PlainSerializer(str)]


class CellRule(Selection):
    """How balancing may treat the selected cells. A later rule overrides what it sets.

    Attributes:
        years: The years that the rule is for; by default all.
        fixed: Whether the cells stay as they are. Only a later `fixed = false`, or a `value` with a
            `reliability`, frees them.
        value: One cell's figure. It is fixed there, unless the rule has a `reliability`.
        reliability: At 10, a cell responds a tenth as much to the same pull as at 1, which it has
            unless a rule sets another.
        may_cross_zero: Whether the cells move linearly, and so may change sign.
        may_fill: Whether an empty cell may take the figure of a control of which it is the only
            cell.
        lower, upper: The least and the most that each of the cells may be, at current prices.
    """

    years: Years | None = None
    fixed: bool | None = None
    value: Finite | None = None
    reliability: Reliability | None = None
    may_cross_zero: bool | None = None
    may_fill: bool | None = None
    lower: Finite | None = None
    upper: Finite | None = None

    def _faults(self) -> Iterator[str]:
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            yield f"lower is {self.lower:,.12g}, which is above upper, {self.upper:,.12g}"
