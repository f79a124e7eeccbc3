"""`quesnay indexes`."""

from typing import Annotated

import typer

from ..schemas.errors import UsageError, listed
from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, RunNumber, WarehouseFile
from .output import money, note, print_json, print_table, say


def indexes(
    axis: Annotated[
        str,
        typer.Argument(
            help="gdp, commodity, industry, industry_value_added, final_demand or value_added."
        ),
    ] = "gdp",
    code: Annotated[str | None, typer.Argument(help="One line; by default all.")] = None,
    formula: Annotated[
        str | None,
        typer.Option(
            help="laspeyres (unless the recipe names another), paasche, fisher, tornqvist."
        ),
    ] = None,
    reference_year: Annotated[int | None, typer.Option(help="The year when prices are 1.")] = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    run: RunNumber = None,
    as_json: AsJson = False,
) -> None:
    """Chained price and volume indexes."""
    import polars as pl

    from ..flows.queries import tableaux
    from ..flows.queries.derived_prices import derived_caution
    from ..transforms.audit.index_notes import chain_notes, sign_notes
    from ..warehouse.store import access, published

    with access.reading(warehouse) as database:
        found = published.find_run(database, dataset, run)
        chosen = tableaux.chosen_formula(database, found, formula)
        table = tableaux.chained_indexes(database, found, chosen, reference_year)
        names, caution = published.names(database, found), derived_caution(database, found)
    for column, wanted in (("axis", axis), ("code", code)):
        if wanted is not None:
            if wanted not in table[column]:
                known = listed(table[column].unique().sort(), 12)
                raise UsageError(
                    f"There is no index with the {column} {wanted}. There are {known}."
                )
            table = table.filter(pl.col(column) == wanted)
    growth = pl.col("volume").pct_change().over("code", "reference_year") * 100
    # There is no rate of growth from nil, or across a change of sign.
    rows = table.with_columns(
        volume_growth=pl.when(growth.is_finite(), growth >= -100).then(growth)
    ).to_dicts()
    has_derived = bool(table["derived"].any())
    notes = [*caution * has_derived, *chain_notes(table), *sign_notes(table)]
    note(*notes)
    if as_json:
        print_json({"formula": chosen, "indexes": rows, "notes": notes})
        return
    say(f"In {found.units}; volumes are chained {chosen.title()}.", "bold")
    has_names = axis != "gdp"
    print_table(
        [
            "Code",
            *["~Name"] * has_names,
            "Year",
            ">Value",
            ">Price",
            ">Volume",
            ">Growth, %",
            *["Price change"] * has_derived,
        ],
        (
            (
                row["code"],
                *[names.of(axis.removesuffix("_value_added"), row["code"])] * has_names,
                found.year_name(row["year"]),
                money(row["value"]),
                money(row["price"], 4),
                money(row["volume"]),
                money(row["volume_growth"], 2),
                *["derived" * row["derived"]] * has_derived,
            )
            for row in rows
        ),
    )
