"""What the rows and columns of each of BEA's input-output tables mean.

Every row and column falls in a group, by its code. A total adds up groups.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Side:
    """The rows or the columns of a table."""

    main: str
    """The group of any code that no pattern claims. It comes first in the sheet."""
    groups: Mapping[str, str] = field(default_factory=dict)
    """The pattern of each other group's codes."""
    totals: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By the pattern of a total's code, or of its name if it has none, the groups that it adds."""


@dataclass(frozen=True)
class TableLayout:
    table_name: str
    title: str
    rows: Side
    columns: Side
    blocks: Mapping[tuple[str, str], str]
    """By row group and column group. Groups in no block only count towards totals."""
    transposed: bool = False


_REDEFINITIONS = ", (before|after) redefinitions"
_LEVEL = r"( - (summary|sector)| \((sum|sec)\w*\))?"
_YEAR = r", \d{4}"  # Detail tables have shorter titles, which end in the year.
_INTERMEDIATE = "T001|T005|Total Intermediate"
_FINAL_DEMAND = {"final_demand": r"F\d\d\w(00)?"}
_USES = {("commodity", "industry"): "use", ("commodity", "final_demand"): "final_demand"}
_USES_AND_VALUE_ADDED = {**_USES, ("value_added", "industry"): "value_added"}
_USE_COLUMNS = Side(
    "industry",
    _FINAL_DEMAND,
    {
        _INTERMEDIATE: ("industry",),
        "T004|Total Final Uses.*": ("final_demand",),
        "T007|T019|Total Commodity Output|Total use of products": ("industry", "final_demand"),
    },
)

MAKE = TableLayout(
    "make",
    f"The Make of Commodities by Industries{_REDEFINITIONS}{_LEVEL}"
    f"|Make Table{_REDEFINITIONS}{_YEAR}",
    Side("industry", totals={"T007|Total Commodity Output": ("industry",)}),
    Side("commodity", totals={"T008|Total Industry Output": ("commodity",)}),
    {("industry", "commodity"): "make"},
    transposed=True,
)

USE = TableLayout(
    "use",
    rf"The Use of Commodities by Industries{_REDEFINITIONS} \((produc|purchas)ers.? Prices\)"
    f"{_LEVEL}|Use Table{_REDEFINITIONS}, (produc|purchas)ers.? (Value|Prices){_YEAR}",
    Side(
        "commodity",
        {"value_added": r"V\d{3}(00)?"},
        {
            _INTERMEDIATE: ("commodity",),
            "T006|Total Value Added": ("value_added",),
            "T008|Total Industry Output": ("commodity", "value_added"),
        },
    ),
    _USE_COLUMNS,
    _USES_AND_VALUE_ADDED,
)

IMPORTS = TableLayout(
    "imports",
    f"Import Matrix{_REDEFINITIONS}({_LEVEL}|{_YEAR})",
    Side("commodity"),
    _USE_COLUMNS,
    _USES,
)

_SUPPLY = {"imports": "MCIF|MADJ", "margins": "Trade|Trans", "taxes": "MDTY|TOP|SUB"}
SUPPLY = TableLayout(
    "make",
    f"The Domestic Supply of Commodities by Industries{_LEVEL}|The Supply Table{_YEAR}",
    Side("commodity", totals={"T017": ("commodity",)}),
    Side(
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
)

USE_AT_BASIC_PRICES = TableLayout(
    "use",
    rf"The Use of Commodities by Industries{_LEVEL}|The Use Table \(Supply-Use Framework\){_YEAR}",
    Side(
        "commodity",
        {"value_added": r"V\d{3}(00)?|T00OTOP|T00OSUB", "product_taxes": "T00TOP|T00SUB"},
        {
            _INTERMEDIATE: ("commodity",),
            "VABAS": ("value_added",),
            "T018": ("commodity", "value_added"),
            "VAPRO": ("value_added", "product_taxes"),
        },
    ),
    _USE_COLUMNS,
    _USES_AND_VALUE_ADDED,
)

SUBSIDIES = "T00O?SUB"
"""Rows that some releases print negative, and others positive to be subtracted."""

LAYOUTS = (MAKE, USE, IMPORTS, SUPPLY, USE_AT_BASIC_PRICES)
