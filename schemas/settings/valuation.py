"""How a recipe says who bears the margins and the taxes on products, and who earns the margins."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from .base import Finite, Section, Texts


class LayerWeights(Section):
    """The rates that users pay of some layers, relative to one another.

    Attributes:
        layers: Columns of supply, as codes, patterns or roles; by default all.
        rows: The commodities that the rule is for; by default all.
        users: The weight of each user, named by a code, a pattern, a group, a role or the word
            `industries`. A later name overrides an earlier one. A user with no name bears none.
    """

    layers: Texts | None = None
    rows: Texts | None = None
    users: dict[str, Annotated[Finite, Field(ge=0)]]

    def _faults(self) -> Iterator[str]:
        if not any(self.users.values()):
            yield 'no user has a weight above 0. For all the others, put "*" = 1 first'


class ValuationSettings(Section):
    """What the layers between basic and purchasers' prices rest on, besides the tables.

    Attributes:
        earned_by: The commodities that earn each kind of margin. `retail` marks the retailers, and
            the other names are those of a publisher's margins table.
        weights: The rules for layers that no table gives. A later rule overrides an earlier one.
        datasets: Other datasets whose margins table may serve.
    """

    earned_by: dict[str, Texts] = {}
    weights: dict[str, LayerWeights] = {}
    datasets: Texts = []
