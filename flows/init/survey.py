"""What each sheet seems to be from its labels, for a user who must narrow the search down."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, product

from ...transforms.layout import words
from .found import Found

_MOST_SHEETS, _MOST_OPTIONS = 20, 4
_SUPPLY, _USE = "a supply table", "a use or symmetric table"
_FLOWS, _FINAL = "an import matrix or a part of a use table", "final demand"
_INCOMES, _MATRIX = "an account of value added", "a make matrix or intermediate use"


def survey_of(tables: Sequence[Found]) -> list[str]:
    """List the sheets with what each seems to be, and then the `--sheet` options to try."""
    sheets: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for table in sorted(tables, key=lambda table: -table.figures.values.size):
        rows, columns = table.figures.values.shape
        kinds = sheets[table.figures.file, table.yearly_sheet]
        kinds.setdefault(_seems(table), f"{rows} rows and {columns} columns")
    lines = [
        f"{f'Sheet {sheet}' if sheet else file} seems to hold "
        + "; ".join(f"{kind}, of {size}" for kind, size in kinds.items())
        + "."
        for (file, sheet), kinds in islice(sheets.items(), _MOST_SHEETS)
    ]
    if len(sheets) > _MOST_SHEETS:
        lines.append(f"{len(sheets) - _MOST_SHEETS} more sheets hold smaller tables.")
    named = [(sheet, kinds) for (_, sheet), kinds in sheets.items() if sheet]
    options = _options(named) if len(named) > 1 else []
    return [*lines, *(f"Try: {each}" for each in options or ["--range, with one table's cells"])]


def _seems(table: Found) -> str:
    down, across = (
        {label.hint(of_row) for label in labels}
        for labels, of_row in ((table.figures.rows, True), (table.figures.columns, False))
    )
    has_incomes = not down.isdisjoint([words.INCOME, words.VALUE_ADDED])
    rows, columns = table.figures.values.shape
    if words.EXPORTS in across:
        return _USE if has_incomes else _FINAL if 2 * columns < rows else _FLOWS
    if has_incomes:
        return _INCOMES if 2 * rows < columns else _USE
    if not across.isdisjoint([words.IMPORTS, words.MARGINS]):
        return _SUPPLY
    return _MATRIX if max(rows, columns) < 3 * min(rows, columns) else "other figures"


def _options(sheets: Sequence[tuple[str, dict[str, str]]]) -> list[str]:
    """Each use table with a supply table and alone, and then the sheets that may be its parts."""

    def holding(*kinds: str) -> list[str]:
        return [sheet for sheet, own in sheets if not own.keys().isdisjoint(kinds)]

    supplies, uses = holding(_SUPPLY) or holding(_MATRIX), holding(_USE)
    parts = [sheet for kind in (_FLOWS, _FINAL, _INCOMES) for sheet in holding(kind)[:1]]
    sets = [*islice(product(supplies[:2], uses), _MOST_OPTIONS - 2), *zip(uses[:1], strict=True)]
    sets += [(*supplies[:1], *(uses or holding(_MATRIX))[:1], *parts)] * bool(parts)
    texts = (
        " ".join(f"--sheet {shlex.quote(sheet)}" for sheet in dict.fromkeys(each))
        for each in sets or [(sheet,) for sheet, _ in sheets[:_MOST_OPTIONS]]
    )
    return list(dict.fromkeys(texts))
