"""Guess the layouts of a user's tables."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....schemas.table_layout import TableLayout
from ...formats.numbers import Floats
from .blocks import ABSENT, figures_of, mark_at
from .labels import bare, loose
from .panel import Line, Panel, header_row, panels_in
from .sheet import DASHES, Mask, Sheet

_KINDS = {
    "symmetric": r"symmetric|siot|input.output|iot?",
    "supply": r"supply|resources",
    "make": r"make",
    "use": r"uses?",
}
_ROLES = {
    "taxes": r"tax|subsid|dut(y|ies)|\bvat\b|^d\.?[23]1",
    "margins": r"margin|trade|transport|^o?ttm",
    "imports": r"import|^imp\b|^p\.?7|c\.?i\.?f",
    "exports": r"export|^exp\b|^p\.?6",
    "inventories": r"inventor|stock|^inv\b|^p\.?52",
}
_LONG = {
    "value": r"(obs_)?value\b.*|amount",
    "year": r"year|time(_period)?",
    "row": r"row(_code)?|product|commodity|from",
    "column": r"col(umn)?(_code)?|industry|user|to",
}


@dataclass(eq=False)
class Guess:
    """The settings of one table, and the reason for those that rest on little."""

    panel: Panel
    settings: dict[str, Any]
    reasons: dict[str, str] = field(default_factory=dict)

    def assume(self, setting: str, value: object, reason: str) -> None:
        self.settings[setting], self.reasons[setting] = value, reason


def _kind(*texts: str) -> str | None:
    for text in texts:
        words = re.sub(r"[\d_]", " ", text.casefold())
        found = [kind for kind, says in _KINDS.items() if re.search(rf"\b({says})\b", words)]
        if len(found) == 1:
            return found[0]
    return None


def shapes_in(sheet: Sheet, file: str) -> Iterator[Guess]:
    """The tables on a sheet, before their lines are told apart."""
    base = {"file": file} | ({"sheet": sheet.grid.name} if sheet.grid.name else {})
    for shape in list(_long_shapes(sheet)) or [_wide_shape(sheet)]:
        panel = panels_in(sheet, TableLayout(kind="use", file=file, **shape))[0]
        chosen = shape.get("long", {}).get("where", {}).values()
        kind = _kind(*chosen, sheet.grid.name, *panel.remarks[: panel.titles], file)
        yield Guess(panel, {"kind": kind, **base, **shape})


def _long_shapes(sheet: Sheet) -> Iterator[dict[str, Any]]:
    top = header_row(sheet, sheet.filled)
    headings = {sheet.label(top, at): at for at in np.flatnonzero(sheet.filled[top]).tolist()}
    long = {
        setting: heading
        for setting, pattern in _LONG.items()
        for heading in reversed(headings)
        if re.fullmatch(pattern, loose(heading))
    }
    if not long.keys() >= {"row", "column", "value"}:
        return
    for heading in (heading for heading in headings if loose(heading) in ("table", "kind")):
        texts = (sheet.label(row, headings[heading]) for row in range(top + 1, sheet.grid.height))
        for text in filter(None, dict.fromkeys(map(bare, texts))):
            yield {"long": {**long, "where": {heading: text}}}
        return
    yield {"long": long}


def _wide_shape(sheet: Sheet) -> dict[str, Any]:
    top = header_row(sheet, sheet.filled)
    rows = [row for row in np.flatnonzero(sheet.filled.any(axis=1)).tolist() if row >= top]
    rows = [row for row in rows if not sheet.is_remark(row)]
    columns = np.flatnonzero(sheet.filled[rows].any(axis=0)).tolist()
    filled = sheet.filled[rows][:, columns]
    wordy = filled & ~(sheet.is_figure | sheet.dashes)[rows][:, columns]
    shape = {}
    for setting, words, cells, turned in (
        ("header_rows", wordy, filled, False),
        ("label_columns", wordy.T, filled.T, True),
    ):
        # Of two lines of labels, the names are the longer.
        if len(words) > 2 and 2 * words[1, 2:].sum() > cells[1, 2:].sum():
            places = [[(r, c) for r in rows[2:]] for c in columns[:2]]
            if not turned:
                places = [[(r, c) for c in columns[2:]] for r in rows[:2]]
            first, second = (sum(len(sheet.grid.text(*at)) for at in line) for line in places)
            shape[setting] = ["code", "name"] if first <= second else ["name", "code"]
    return shape


def _keys(lines: Sequence[Line]) -> set[str]:
    return {loose(line.code) for line in lines if not line.is_like_total}


def _role(line: Line, roles: Sequence[str]) -> str | None:
    texts = loose(line.code), loose(line.name)
    return next((r for r in roles if any(re.search(_ROLES[r], text) for text in texts)), None)


def complete(guesses: Sequence[Guess]) -> None:
    """Lines that supply and use share are commodities and industries. Words tell the rest."""
    for guess in guesses:
        if guess.settings["kind"] is None:
            sells = any(_role(line, ["exports"]) for line in guess.panel.columns)
            kind = "symmetric" if len(guesses) == 1 else "use" if sells else "supply"
            guess.assume("kind", kind, "no title says what kind of table this is")
    use = next((g.panel for g in guesses if g.settings["kind"] == "use"), None)
    supplies = [g for g in guesses if g.settings["kind"] in ("supply", "make")]
    for guess in supplies if use else ():
        _orient(guess, use or guess.panel)
    for guess in guesses:
        panel = guess.panel
        shared = [_keys(panel.rows) & _keys(panel.columns)] * 2
        if use and supplies and guess.settings["kind"] != "symmetric":
            supply = supplies[0].panel
            shared = [
                _keys(use.rows) & _keys(supply.rows),
                _keys(use.columns) & _keys(supply.columns),
            ]
        _sort_lines(guess, shared, guess in supplies)


def _orient(guess: Guess, use: Panel) -> None:
    panel = guess.panel
    down, across = (len(_keys(lines) & _keys(use.rows)) for lines in (panel.rows, panel.columns))
    turned, reason = across > down, "from the codes that it shares with the use table"
    if down == across:
        turned = guess.settings["kind"] == "make"
        reason = "commodities and industries have the same codes, so this is only the custom"
    guess.assume("commodities_in", "columns" if turned else "rows", reason)
    guess.panel = panel.turned() if turned else panel


def _sort_lines(guess: Guess, shared: Sequence[set[str]], is_supply: bool) -> None:
    panel, settings = guess.panel, guess.settings
    core = [
        np.array([loose(line.code) in keys for line in lines])
        for lines, keys in zip((panel.rows, panel.columns), shared, strict=True)
    ]
    texts = np.array([[mark_at(panel.sheet, *at) for at in row] for row in panel.places])
    marks = {text for text in texts.flat if not re.search(r"\d", text)}
    values = np.nan_to_num(figures_of(panel, sorted(marks)))
    totals = ["total_row", "total_column"][
        :: -1 if settings.get("commodities_in") == "columns" else 1
    ]
    data = []
    for axis, lines in enumerate((panel.rows, panel.columns)):
        figures = (values.T if axis else values)[:, core[1 - axis]]
        is_sum = _sums(lines, figures, core[axis])
        data.append(~is_sum)
        total = _grand_total(figures, is_sum)
        for at in np.flatnonzero(~core[axis]):
            setting = "skip" if is_sum[at] else _setting_for(lines[at], axis, is_supply)
            if at == total:
                settings[totals[axis]] = lines[at].code
            elif setting:
                settings.setdefault(setting, []).append(lines[at].code)
            else:
                guess.reasons[lines[at].code] = "the use table lacks this line; say what it is"
    in_data = np.outer(*data) & (core[0][:, None] | core[1])
    zeros = (ABSENT if "long" in settings else "", *DASHES)
    empty = [text for text in texts[in_data].tolist() if text in zeros]
    if empty:
        reason = f"such cells ({len(empty)}) are taken for zero; check that none is missing"
        guess.assume("zero", sorted(set(empty)), reason)


def _setting_for(line: Line, axis: int, is_supply: bool) -> str | None:
    if is_supply:
        return _role(line, ["taxes", "margins", "imports"]) if axis else None
    if not axis:
        return "value_added"
    return _role(line, ["exports", "imports", "inventories"]) or "final_demand"


def _sums(lines: Sequence[Line], figures: Floats, core: Mask) -> Mask:
    """Lines that are named like totals, or that add up the lines next to them."""
    is_sum = np.zeros(len(lines), dtype=bool)
    for at in np.flatnonzero(~core).tolist():
        runs = (figures[:at][~is_sum[:at]][::-1], figures[at + 1 :])
        size = np.abs(figures[at]).sum()
        adds_up = any(
            (np.abs(run.cumsum(axis=0)[1:] - figures[at]).sum(axis=1) < 1e-3 * size).any()
            for run in runs
        )
        is_sum[at] = adds_up or lines[at].is_like_total
    if not (~core & ~is_sum).any():  # A total of value added may be the only line of it.
        lone = [
            at for at in np.flatnonzero(is_sum).tolist() if "value added" in loose(lines[at].name)
        ]
        is_sum[lone[:1]] = False
    return is_sum


def _grand_total(figures: Floats, is_sum: Mask) -> int | None:
    whole, sums = figures[~is_sum].sum(axis=0), np.flatnonzero(is_sum)
    gaps = np.abs(figures[sums] - whole).sum(axis=1)
    return int(sums[gaps.argmin()]) if (gaps < 0.05 * np.abs(whole).sum()).any() else None
