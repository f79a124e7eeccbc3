"""What the parts of a recipe have in common."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

Texts = Annotated[list[str], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]
"""One text may stand for a list of one."""


class Checked(BaseModel):
    """Settings that must also agree with one another."""

    def _faults(self) -> Iterable[str]:
        return ()

    @model_validator(mode="after")
    def _refuse_faults(self) -> Self:
        # Pydantic takes one error from a validator, so each fault is a line of it.
        if faults := "\n".join(self._faults()):
            raise ValueError(faults)
        return self


class Settings(Checked):
    """An unknown key is an error, and a code may be written as a number."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)
