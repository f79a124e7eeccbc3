"""How a recipe describes a table of the user's own."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

Names = Annotated[list[str], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]
Parts = list[Literal["code", "name", "skip"]]
Unit = Literal["units", "thousands", "millions", "billions"]

KINDS = ("supply", "make", "use", "symmetric", "series")
SUPPLY_COLUMNS = ("imports", "margins", "taxes")
USE_COLUMNS = ("final_demand", "exports", "inventories", "imports")
ROLES = (*SUPPLY_COLUMNS, "exports", "inventories")


class _Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class Long(_Settings):
    """The headings of a table with one figure a row. `where` picks rows by other columns."""

    row: str = "row"
    column: str = "column"
    value: str = "value"
    year: str | None = None
    row_name: str | None = None
    column_name: str | None = None
    where: dict[str, str] = {}


class TableLayout(_Settings):
    """Rows and columns are meant as in a use table, with commodities down the side."""

    kind: Literal["supply", "make", "use", "symmetric", "series"]
    file: str
    sheet: str | None = None
    range: Annotated[str, Field(pattern=r"^[A-Za-z]+[1-9]\d*:[A-Za-z]+[1-9]\d*$")] | None = None
    year: Annotated[int, Field(ge=1800, le=2099)] | None = None
    price_basis: Literal["current", "previous_year"] = "current"
    unit: Unit | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    commodities_in: Literal["rows", "columns"] = "rows"
    header_rows: Parts = ["code"]
    label_columns: Parts = ["code"]
    long: Long | None = None
    imports: Names = []
    margins: Names = []
    taxes: Names = []
    final_demand: Names = []
    exports: Names = []
    inventories: Names = []
    value_added: Names = []
    total_row: str | None = None
    total_column: str | None = None
    skip: Names = []
    keep: Names = []
    zero: Names = []
    ties: dict[str, str] = {}

    @property
    def is_supply(self) -> bool:
        return self.kind in ("supply", "make")

    def named(self, *settings: str) -> list[str]:
        return [name for setting in settings for name in getattr(self, setting)]

    @model_validator(mode="after")
    def _consistent(self) -> "TableLayout":
        foreign = {"ties", "margins", "taxes"}
        if self.is_supply:
            foreign = {"ties", "final_demand", "exports", "inventories", "value_added"}
        elif self.kind == "series":
            foreign = self.model_fields_set - {"kind", "file", "ties"}
        if stray := sorted(foreign & self.model_fields_set):
            raise ValueError(f"a {self.kind} table has no {stray[0]}")
        if any(parts.count("code") != 1 for parts in (self.header_rows, self.label_columns)):
            raise ValueError('header_rows and label_columns each need "code" once')
        return self
