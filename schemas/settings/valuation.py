"""How a recipe says which users bear the margins and the taxes on products."""

from typing import Annotated

from pydantic import Field

from .base import Finite, Section, Texts


class LayerWeights(Section):
    """The rates that users pay of some layers, relative to one another. A later rule overrides.

    Attributes:
        layers: Columns of supply, as codes, patterns or roles. By default it is all of them.
        rows: The commodities that the rule is for; by default all.
        weights: The weight of each user, named by a code, a pattern, a group, a role or the word
            `industries`. A later name overrides an earlier one, and a user with no name bears none.
    """

    layers: Texts | None = None
    rows: Texts | None = None
    weights: dict[str, Annotated[Finite, Field(ge=0)]]
