"""A made-up economy, and nine workbooks that print it in BEA's layouts."""

from pathlib import Path

from .account_books import industry_books, nipa_books
from .model import SEED, YEARS, ExampleEconomy, ExampleYear, earlier_vintage, true_economy
from .table_books import bridge_book, table_books

__all__ = ["ExampleEconomy", "ExampleYear", "earlier_vintage", "true_economy", "write_example"]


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
