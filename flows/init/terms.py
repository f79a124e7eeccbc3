"""Year, unit and prices are left to a table that states them, and asked where none does."""

from collections.abc import Sequence

from ...schemas.errors import listed
from ...schemas.settings.table_layout import YearEnd
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...warehouse.formats.text import WESTERN
from ...warehouse.sources.own.financial_years import FinancialYear
from ...warehouse.sources.own.stated import unit_name
from .draft import DraftSection
from .found import Found


def add_terms(section: DraftSection, table: Found, tables: Sequence[Found]) -> None:
    """Add to a section the year, unit, prices and text format that its table leaves open.

    The `tables` belong together, so one may speak for another. What none states becomes a question.
    """
    if "financial_year" in section.settings:
        ask_financial_year(section, "start")
    elif financial := _open_financial_year(table, tables):
        _add_financial_year(section, table, financial)
    elif len(table.stated.years) != 1:
        _add_year(section, table, tables)
    if len(table.stated.units) != 1:
        _add_unit(section, table, tables)
    _add_prices(section, table.stated.bases_in(table.year))
    if "decimal" in section.settings:
        section.ask("decimal", "the figures can be read with a decimal point or a decimal comma")
    if table.panel.sheet.code_page_guessed:
        section.settings["encoding"] = WESTERN
        section.reasons["encoding"] = "not Unicode; name another code page if labels look wrong"


def ask_financial_year(section: DraftSection, guess: YearEnd) -> None:
    """Ask which year names each of a section's financial years."""
    section.settings["financial_year"] = guess
    section.ask(
        "financial_year",
        "these are financial years. Does one such as 2018-19 count as the year of its start, "
        "2018, or of its end, 2019? Answer alike for the tables and the accounts",
    )


def _open_financial_year(table: Found, tables: Sequence[Found]) -> FinancialYear | None:
    """A table that states no year takes that of the others, and so their question too."""
    speakers = [table] if table.year else tables
    found = (each.stated.financial for each in speakers)
    return next((each for each in found if each and not each.names_one), None)


def _add_financial_year(section: DraftSection, table: Found, financial: FinancialYear) -> None:
    year = table.year or financial.printed
    if "{year}" in table.yearly_sheet:  # One answer then serves the sheets of all years.
        ask_financial_year(section, "start" if year == financial.start else "end")
    else:
        section.settings["year"] = year
        section.ask("year", f"does the financial year {financial.text} count as {financial.choice}")


def _add_year(section: DraftSection, table: Found, tables: Sequence[Found]) -> None:
    if len(years := {each.year for each in tables} - {None}) == 1:
        section.settings["year"] = years.pop()
        section.reasons["year"] = "from the name of the file, or from the other table"
    elif guesses := sorted(table.stated.years or table.stated.price_years):
        # Of two years in a title, the earlier is often that of the prices or of a standard.
        section.settings["year"] = guesses[-1]
        prices = '. If the year before gives the prices, add price_basis = "previous_year"'
        hint = prices * (guesses[-1] - 1 in guesses)
        section.ask("year", f"is the year {' or '.join(map(str, guesses))}{hint}")
    else:
        section.ask("year", "which year is this")


def _add_unit(section: DraftSection, table: Found, tables: Sequence[Found]) -> None:
    units = {unit for each in tables if len(each.stated.units) == 1 for unit in each.stated.units}
    if len(units) == 1:
        section.settings["unit"] = unit_name(units.pop())
        section.reasons["unit"] = "as the other table states"
    else:
        section.settings["unit"] = unit_name(max(table.stated.units, default=1e6))
        says = "mentions several units" if table.stated.units else "states no unit"
        section.ask("unit", f"the table {says}. Give thousands, millions, billions or a number")


def _add_prices(section: DraftSection, bases: set[str]) -> None:
    if bases == {PREVIOUS_YEAR}:
        section.settings["price_basis"] = PREVIOUS_YEAR
    elif bases - {CURRENT}:
        section.settings["price_basis"] = CURRENT
        section.ask(
            "price_basis",
            f"the title speaks of {listed(sorted(bases)).replace('_', '-')} prices. A table at the "
            "constant prices of one year is neither current nor previous_year",
        )
