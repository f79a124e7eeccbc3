"""A made-up economy, and nine workbooks that print it in BEA's layouts."""

from pathlib import Path

from .account_books import industry_books, nipa_books, quarterly_books
from .model import SEED, YEARS, ExampleEconomy, ExampleYear, earlier_vintage, true_economy
from .table_books import bridge_book, table_books

__all__ = [
    "ExampleEconomy",
    "ExampleYear",
    "earlier_vintage",
    "true_economy",
    "write_example",
    "write_quarters",
]


def write_example(folder: Path, seed: int = SEED, years: range = YEARS) -> list[Path]:
    """Write the workbooks. The same arguments give the same bytes.

    NIPA section 1 covers all of `years`. GDP by industry and the bridge stop a year short.
    The IO tables and section 2 stop two years short, and print the earlier vintage.
    """
    truth, earlier = true_economy(seed, years), earlier_vintage(seed, years)
    books = [
        *table_books(earlier),
        bridge_book(truth),
        *industry_books(truth),
        *nipa_books(truth, earlier),
    ]
    folder.mkdir(parents=True, exist_ok=True)
    return [book.write(folder) for book in books]


def write_quarters(
    folder: Path, seed: int = SEED, years: range = YEARS, *, nipa: int = 2, industry: int = 1
) -> list[Path]:
    """Write a later release of NIPA section 1 and of GDP by industry, which also has quarters.

    The files have the names and the annual figures of those of `write_example`. `nipa`, from 0 to
    4, and `industry`, from -4 to 4, count the quarters past the last of `years`. With all four,
    NIPA has that year's annual figures too.
    """
    folder.mkdir(parents=True, exist_ok=True)
    books = quarterly_books(true_economy(seed, years), nipa, industry)
    return [book.write(folder) for book in books]
