"""What the parts of a recipe and of a scenario have in common."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def as_list(value: object) -> object:
    """Put a single value in a list, so that a setting takes either one value or several."""
    return value if isinstance(value, list | tuple) else [value]


def _as_texts(value: object) -> object:
    """Let one code stand for a list of one, and a code be written as a number."""
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) is int else item for item in values]


Texts = Annotated[list[str], BeforeValidator(_as_texts)]
Years = Annotated[list[int], BeforeValidator(as_list)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Reliability = Annotated[Finite, Field(gt=0)]


class Section(BaseModel):
    """One table of a recipe or a scenario. It cannot be changed, and refuses an unknown key.

    A subclass yields from `_faults` a message for each way in which its settings disagree. One
    that is declared with `coerce_numbers_to_str=True` takes any number where it expects a text.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    def _faults(self) -> Iterable[str]:
        return ()

    @model_validator(mode="after")
    def _refuse_faults(self) -> Self:
        # Pydantic takes one error from a validator, so each fault is a line of it.
        if faults := "\n".join(self._faults()):
            raise ValueError(faults)
        return self
