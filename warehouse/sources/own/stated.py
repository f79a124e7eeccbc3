"""The year, unit and prices of a user's table, from its recipe and from the texts around it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ....schemas.errors import listed
from ....schemas.settings.table_layout import UNITS, TableLayout
from ....schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ....schemas.tables.source import file_name
from ....schemas.years import year_spans
from ...formats.grid import Grid
from ..yearly_sheets import YEAR
from .financial_years import FinancialYear, financial_years_in
from .labels import narrow
from .panel import Panel
from .units import units_in

T = TypeVar("T", int, float)
CONSTANT = "constant"

_YEAR = rf"(?<!\d)({YEAR})(?!\d)"
_FIRST_TABLE = 1930  # A smaller number in a title is likelier to be the table's own.
_STAND_IN = 2099
_EDITION = (
    r"editi\w+|edici\w+|edição|édition|ausgabe|revis\w+|révision|benchmark|basis|base|vintage"
    r"|releas\w+|publi\w+|updated?|version|blue book|©|copyright|stand|source|fuente|fonte|quelle"
)
_STANDARD = r"sna|scn|esa|sec|esvg|cpa|cpc|nace|isic|naics|sic|wz|sbi"
_MONTH = (
    r"(?:jan(?:uary?|uari|vier|eiro)?|enero|f[eé][bv](?:ruary?|ruari|rero|rier|ereiro)?"
    r"|mar(?:ch|s|zo|ço)?|märz|maart|a[pbv]r(?:ile?)?|ma[yi]o?|mei|jun(?:e|io?|ho)?|juin"
    r"|jul(?:y|io?|ho)?|juillet|aug(?:ust(?:us)?)?|agosto|août|(?:sep?t?|o[ckut]t|nov|de[cz]|d[éi]c)"
    r"(?:i?embre|ember|embro|ober|[ou]bre|ubro)?)"
)
# A month dates a release, unless it ends the table's year.
_DATE = rf"(\bend(?:ed|ing) (?:\d+ )?)?\b{_MONTH}\.?(?: de| \d\d?,)? ({YEAR})"
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911}
_IN_ERA = re.compile(rf"({'|'.join(_ERAS)}) ?(\d{{1,3}}|元) ?年")
_NOT_THE_TABLES = re.compile(
    rf"\d+([-/.])\d\d?\1\d+|\b(?:{_EDITION})(?: year| in| of| de)?:? (?:\d* ?{_MONTH} )?{YEAR}"
    rf"|{YEAR}[ -](?:{_EDITION}|sna)\b"
    rf"|\b(?:{_STANDARD})[ (-]*{YEAR}|{YEAR} ?(?:= ?100|년 ?기준|年基準)"
)
_PRICES = r"prices|prix|precios|preços|prezzi|preisen?|prijzen|priser|ценах"
_MONEY = r"pesos|dollars|dólares|euros|soles|reais"
_FIXED = r"[ck]on?stant\w*|chained|fasta?|faste|постоянных"
_THE_YEAR = r"(?:(?:the )?year |año |ano |l'année |jahres )?"
_OF_A_YEAR = re.compile(
    rf"\b(?:{_PRICES}|{_MONEY})(?: (?:{_FIXED}))? (?:of|de[ls]?|do|von|van|dell'anno) "
    rf"{_THE_YEAR}{_YEAR}"
    # In `basic prices 2020` the year is the table's, so no other word may qualify the prices.
    rf"|(?:(?:^|[|(,.;:]|\b(?:at?|à|aux?|ai|[ei]n|zu|i|в|{_FIXED})) ?(?:{_PRICES})"
    rf"|(?:{_PRICES}|{_MONEY}) (?:{_FIXED})):? \(?{_THE_YEAR}{_YEAR}"
    rf"|{_YEAR}(?:[ -]års)?[ -](?:constant )?(?:{_PRICES})\b|(?:constant|chained) \(?{_YEAR}"
    rf"|\b(?:of|in) {_YEAR} (?:u\.?s\.? )?(?:{_MONEY})\b"
    rf"|{_YEAR} ?(?:년 ?가격|年(?:固定)?価格|年价格)"
)
_BASES = {
    PREVIOUS_YEAR: r"(?:previous|preceding|prior).year|\bpyp\b|vorjahrespreis|année précédente"
    r"|a[ñn]o anterior|anno precedente|voo?r(?:ig|gaande?) jaar|foregående års|föregående års"
    r"|предыдущего года|前年価格|전년도 ?가격|\bt ?- ?1\b|\bn ?- ?1\b|předchozího roku"
    r"|roku poprzedniego|edellisen vuoden|előző évi|fjorårets",
    CONSTANT: r"\b[ck]onstant|costanti|chain(?:ed|.linked)|volume (?:terms|measures)|encadenad"
    r"|\bfasta? priser|preisbereinigt|постоянных ценах|実質|不变价|可比价|불변|실질"
    r"|\bkonstan\b|en volume|faste priser|stál\w+ cen|cen\w* stał|sabit fiyat|kiintein|固定価格",
    CURRENT: r"\bcurrent\b|courants|corrientes|correntes|correnti|jeweiligen|lopende|løbende"
    r"|löpande|текущих|名目|现价|경상",
}


@dataclass(frozen=True)
class Stated:
    """What the texts around a table say of it. A matter is settled if its set has one member.

    Attributes:
        years, units, bases: The years, the millions in a printed unit, and the price bases.
        years_in_name: The years in the name of its file.
    """

    years: set[int]
    units: set[float]
    bases: set[str]
    price_years: set[int]
    """As in `at 2015 prices`."""
    years_in_name: set[int]
    financial: FinancialYear | None = None
    """The financial year that the table is for, if it is for one."""

    def bases_in(self, year: int | None) -> set[str]:
        """The prices of a named year are current, the previous year's or constant, by its place."""
        if self.price_years in ({year}, {self.financial.printed if self.financial else year}):
            return {CURRENT}
        if year and self.price_years == {year - 1}:
            return self.bases - {CONSTANT} | {PREVIOUS_YEAR}
        if self.price_years:
            return self.bases | {CONSTANT}
        # Offices call previous-year prices constant too.
        return self.bases - {CONSTANT} if PREVIOUS_YEAR in self.bases else self.bases


def stated_in(panel: Panel, cover: Sequence[str]) -> Stated:
    """`cover` holds the texts of the workbook's first sheets that have no table."""
    grid, own = panel.sheet.grid, panel.remarks[: panel.titles]
    speakers = [grid.name, *own], *([text] for text in reversed(panel.earlier))
    bases, price_years = next(filter(any, map(_prices_in, speakers)), (set(), set()))
    titles = own if _years_in(own) else [*panel.headline, *own]
    if price_years and not _years_in(titles):
        # Prices that hold from an earlier title are those of its year.
        titles = [*[text for text in panel.earlier if _years_in([text])][-1:], *titles]
    name = file_name(grid.file)
    in_name = _years_in([name.replace("_", " ")])
    years = {panel.year} if panel.year else _years(grid.name, titles, cover, name)
    places = own, panel.headline, panel.remarks, cover
    return Stated(
        years,
        next(filter(None, map(units_in, places)), set()),
        bases,
        price_years,
        in_name,
        None if panel.year else _financial_year(grid.name, titles, cover, name, years),
    )


def _prices_in(texts: Sequence[str]) -> tuple[set[str], set[int]]:
    """The bases that these speak of, and the years whose prices they name."""
    text = _in_one_piece(texts).replace("_", " ")
    return (
        {basis for basis, words in _BASES.items() if re.search(words, text)},
        {int(year) for found in _OF_A_YEAR.findall(text) for year in found if year},
    )


def speaks_of_terms(texts: Sequence[str]) -> bool:
    """Whether these state a unit or prices."""
    text = _in_one_piece(texts)
    return bool(units_in(texts) or any(re.search(words, text) for words in _BASES.values()))


def is_title(texts: Sequence[str]) -> bool:
    """Whether these state a year, a unit or prices."""
    return bool(_years_in(texts)) or speaks_of_terms(texts)


def _in_one_piece(texts: Iterable[str]) -> str:
    """In lower case, and with the years of an era as common years."""
    return _IN_ERA.sub(
        lambda year: f"{_ERAS[year[1]] + int(year[2].replace('元', '1'))}年",
        narrow(" | ".join(texts)),
    )


def _years_in(texts: Iterable[str]) -> set[int]:
    text = _NOT_THE_TABLES.sub(" ", _OF_A_YEAR.sub(" ", _in_one_piece(texts)))
    text = re.sub(_DATE, lambda date: date[2] if date[1] else " ", text)
    return {year for year in map(int, re.findall(_YEAR, text)) if year >= _FIRST_TABLE}


def _years(sheet: str, titles: Sequence[str], cover: Sequence[str], name: str) -> set[int]:
    """A sheet's name comes before its titles, and those before the cover. Notes do not count."""
    if len(in_sheet := _years_in([sheet])) == 1:
        return in_sheet
    on_cover, in_name = _years_in(cover), _years_in([name.replace("_", " ")])
    years = _years_in(titles) or on_cover
    for others in (on_cover, in_name):
        years = years & others or years
    spanned = in_name.union(*(each.years for each in financial_years_in(name)))
    is_within_name = not in_name or all(min(spanned) <= year <= max(spanned) for year in years)
    return years if is_within_name or years <= on_cover else years | in_name


def _financial_years(texts: Sequence[str]) -> list[FinancialYear]:
    """Those that stand where a table's year would, and so not `base 2011-12`."""
    return [
        each
        for text in texts
        for each in financial_years_in(text)
        if _STAND_IN in _years_in([each.replaced_in(text, _STAND_IN).replace("_", " ")])
    ]


def _financial_year(
    sheet: str, titles: Sequence[str], cover: Sequence[str], name: str, years: set[int]
) -> FinancialYear | None:
    """The one that gives the table its `years`, in the first place that has any.

    A cover or a file's name with 2018-19 may mean two tables, so it yields to a table's own year.
    """
    found = _financial_years([sheet]) or _financial_years(titles)
    if _years_in([sheet]) and not _financial_years([sheet]):
        # On a sheet called 2018, a title with 2018-2019 gives the years of the whole workbook.
        found = [each for each in found if not re.fullmatch(rf"{YEAR} ?[^/] ?{YEAR}", each.text)]
    if not found and not _years_in([sheet, *titles]):
        found = _financial_years(cover) or ([] if years else _financial_years([name]))
    own = [each for each in found if each.printed in years]
    own = own or [each for each in found if not years or each.years & years]
    # Of FY2019 and 2018-19 in one title, the first tells which year names it.
    return max(own, key=lambda each: each.names_one) if len(set(own)) == 1 else None


def unit_name(factor: float) -> str | int | float:
    """As a recipe gives it."""
    names = {each: name for name, each in UNITS.items()}
    return names.get(factor, int(factor) if factor.is_integer() else factor)


@dataclass(frozen=True)
class Settled:
    """The `year` and the unit that a table is read with.

    There are `warnings` wherever the recipe overrules the table's title.
    """

    year: int
    millions: float
    """In one printed unit."""
    warnings: list[str]
    guessed: FinancialYear | None = None
    """The financial year that was taken for `year`, if nothing says which of its two that is."""


def settled(panel: Panel, layout: TableLayout, stated: Stated) -> Settled:
    grid, warnings = panel.sheet.grid, []

    def overrule(what: str, given: object, says: Iterable[object]) -> None:
        text = f"the recipe gives the {what} as {given}, but the table says {listed(says)}."
        warnings.append(str(grid.error(f"{text} The recipe is followed.")))

    def agreed(what: str, given: T | None, found: set[T], like: str) -> T:
        names = [unit_name(float(each)) for each in sorted(found)]
        if given is None and len(found) == 1:
            return next(iter(found))
        if given is None:
            says = f"or its file's name mentions {listed(names)}" if found else f"states no {what}"
            raise grid.error(f"the table {says}. Give it in the recipe: {what} = {like}.")
        if found and given not in found:
            overrule(what, unit_name(float(given)), names)
        return given

    year, financial, guessed = panel.year, stated.financial, None
    if not year and financial:
        year = _year_for(financial, layout, stated, grid)
        is_told = layout.year or layout.financial_year or financial.names_one
        guessed = None if is_told else financial
        if layout.financial_year and year != financial.named_by(layout.financial_year):
            overrule("year", year, [financial.named_by(layout.financial_year)])
        elif year not in financial.years | stated.years:
            overrule("year", year, sorted(stated.years) or [financial.text])
    year = year or agreed("year", layout.year, stated.years, "2020")
    factor = agreed("unit", layout.factor, stated.units, '"millions"')
    bases = stated.bases_in(year)
    says = [f"{basis.replace('_', '-')} prices" for basis in sorted(bases)]
    if bases - {CURRENT} and "price_basis" not in layout.model_fields_set:
        raise grid.error(
            f"the title speaks of {listed(says)}. Give price_basis in the recipe: "
            '"previous_year", or "current". A table at the constant prices of one year is neither.'
        )
    if bases and layout.price_basis not in bases:
        overrule("price_basis", layout.price_basis, says)
    return Settled(year, factor / 1e6, warnings, guessed)


def _year_for(financial: FinancialYear, layout: TableLayout, stated: Stated, grid: Grid) -> int:
    if layout.year:
        return layout.year
    if layout.financial_year:
        return financial.named_by(layout.financial_year)
    if len(stated.years) == 1:
        return next(iter(stated.years))
    remedy = _remedy(financial, "{year}" in (layout.sheet or ""))
    raise grid.error(
        f"the table is for the financial year {financial.text}, which may count as "
        f"{financial.choice}. {remedy}"
    )


def _remedy(financial: FinancialYear, several: bool) -> str:
    years = " or ".join(f"year = {year}" for year in sorted(financial.years))
    setting = 'financial_year = "start" or "end"' if several else years
    return f"Say in the recipe which year your accounts give it: {setting}."


def with_guesses_told(tables: Sequence[Settled], file: str) -> list[Settled]:
    """Add one warning for all of a section's tables whose financial year was guessed."""
    guesses = {table.year: table.guessed for table in tables if table.guessed}
    if not guesses:
        return list(tables)
    year, first = min(guesses.items())
    likewise = f", and likewise for {year_spans(set(guesses) - {year})}" * (len(guesses) > 1)
    text = (
        f"{file}: the financial year {first.text} is taken for {year}{likewise}, and so is held "
        f"to that year's accounts. {_remedy(first, len(tables) > 1)}"
    )
    return [replace(t, warnings=[*t.warnings, text]) if t.guessed else t for t in tables]
