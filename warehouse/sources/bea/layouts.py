"""What the rows and columns of each of BEA's input-output tables mean.

Every row and column falls in a group, by its code. A total adds up groups.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class BeaSide:
    """The rows or the columns of a table."""

    main: str
    """The group of any code that no pattern claims. It comes first in the sheet."""
    groups: Mapping[str, str] = field(default_factory=dict)
    """The pattern of each other group's codes."""
    totals: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By the pattern of a total's code, or of its name if it has none, the groups that it adds."""


@dataclass(frozen=True)
class BeaLayout:
    """How one kind of BEA's tables is laid out.

    Attributes:
        table_name: The name under which it is stored, such as `use`.
        rows, columns: The groups of lines on each side.
        transposed: Whether the sheet has a block's rows as its columns.
        supply_use: Whether it is of the supply and use framework, and not of make and use.
    """

    table_name: str
    rows: BeaSide
    columns: BeaSide
    blocks: Mapping[tuple[str, str], str]
    """By row group and column group. Groups in no block only count towards totals."""
    transposed: bool = False
    supply_use: bool = False


TITLE = (
    r"(?!.*(requirements|share|margins|bridge|reconcil|domestic use|\breal\b|chain|index))"
    r".*\b(make|use|supply|import matri\w+)\b.*"
)
"""Any title that may be one of these tables', and not that of a table derived from them."""

_INTERMEDIATE = "T001|T005|Total Intermediate"
VALUE_ADDED = r"V\d{3}(00)?"
FINAL_USE = r"F\d\d\w(00)?"
_USES = {("commodity", "industry"): "use", ("commodity", "final_demand"): "final_demand"}
_USES_AND_VALUE_ADDED = {**_USES, ("value_added", "industry"): "value_added"}
_USE_COLUMNS = BeaSide(
    "industry",
    {"final_demand": FINAL_USE},
    {
        _INTERMEDIATE: ("industry",),
        "T004|Total Final Uses.*": ("final_demand",),
        "T007|T019|Total Commodity Output|Total use of products": ("industry", "final_demand"),
    },
)

MAKE = BeaLayout(
    "make",
    BeaSide("industry", totals={"T007|Total Commodity Output": ("industry",)}),
    BeaSide("commodity", totals={"T008|Total Industry Output": ("commodity",)}),
    {("industry", "commodity"): "make"},
    transposed=True,
)

USE = BeaLayout(
    "use",
    BeaSide(
        "commodity",
        {"value_added": VALUE_ADDED},
        {
            _INTERMEDIATE: ("commodity",),
            "T006|Total Value Added": ("value_added",),
            "T008|Total Industry Output": ("commodity", "value_added"),
        },
    ),
    _USE_COLUMNS,
    _USES_AND_VALUE_ADDED,
)

IMPORTS = BeaLayout(
    "imports",
    BeaSide("commodity"),
    _USE_COLUMNS,
    _USES,
)

_SUPPLY = {"imports": "MCIF|MADJ", "margins": "Trade|Trans", "taxes": "MDTY|TOP|SUB"}
SUPPLY = BeaLayout(
    "make",
    BeaSide("commodity", totals={"T017": ("commodity",)}),
    BeaSide(
        "industry",
        _SUPPLY,
        {
            "T007": ("industry",),
            "T013": ("industry", "imports"),
            "T014": ("margins",),
            "T015": ("taxes",),
            "T016": ("industry", *_SUPPLY),
        },
    ),
    {("commodity", "industry"): "make", **{("commodity", group): "supply" for group in _SUPPLY}},
    supply_use=True,
)

USE_AT_BASIC_PRICES = BeaLayout(
    "use",
    BeaSide(
        "commodity",
        {"value_added": f"{VALUE_ADDED}|T00OTOP|T00OSUB", "product_taxes": "T00TOP|T00SUB"},
        {
            _INTERMEDIATE: ("commodity",),
            "VABAS": ("value_added",),
            "T018": ("commodity", "value_added"),
            "VAPRO": ("value_added", "product_taxes"),
        },
    ),
    _USE_COLUMNS,
    _USES_AND_VALUE_ADDED,
    supply_use=True,
)

SUBSIDIES = "T00O?SUB"
"""Rows that some releases print negative, and others positive to be subtracted."""


def layout_of(title: str, rows: Collection[str], columns: Collection[str]) -> BeaLayout:
    """Tell a table by the codes of its rows and columns.

    The title decides only where the codes cannot: an import matrix looks like a use table that
    has lost its value added, and a make table like one that has lost its final demand too.
    """

    def has(codes: Collection[str], pattern: str) -> bool:
        return any(re.fullmatch(pattern, code, re.I) for code in codes)

    def says(words: str) -> bool:
        return bool(re.search(rf"\b({words})\b", title, re.I))

    if has(columns, "|".join(_SUPPLY.values())):
        return SUPPLY
    if has(rows, "T00O?(TOP|SUB)|VABAS|T018"):
        return USE_AT_BASIC_PRICES
    if has(rows, VALUE_ADDED):
        return USE
    if says(r"import matri\w+"):
        return IMPORTS
    if has(columns, FINAL_USE):
        return USE
    return MAKE if says("make") else USE if says("use") else SUPPLY
