"""`quesnay indexes`."""

from typing import Annotated

import typer

from ..schemas.errors import UsageError, listed
from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, IndexFormula, ReferenceYear, RunNumber, WarehouseFile
from .output import money, note, print_json, print_table, say


def indexes(
    axis: Annotated[
        str,
        typer.Argument(
            help="gdp, commodity, industry, industry_value_added, final_demand, value_added, "
            "or a bridge's name."
        ),
    ] = "gdp",
    code: Annotated[str | None, typer.Argument(help="One line; by default all.")] = None,
    formula: IndexFormula = None,
    reference_year: ReferenceYear = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    run: RunNumber = None,
    as_json: AsJson = False,
) -> None:
    """Chained price and volume indexes."""
    import polars as pl

    from ..flows.queries import tableaux
    from ..flows.queries.breaks import break_cautions, breaks_within, level_cautions, with_marks
    from ..flows.queries.derived_prices import derived_caution
    from ..transforms.audit.index_notes import chain_notes, sign_notes
    from ..warehouse.store import access, published

    with access.reading(warehouse) as database:
        found = published.find_run(database, dataset, run)
        chosen = tableaux.chosen_formula(database, found, formula)
        table = tableaux.chained_indexes(database, found, chosen, reference_year)
        bridges, on_bridge = tableaux.bridges_of_run(database, found), list[str]()
        if is_bridge := axis in bridges and axis not in table["axis"]:
            from ..flows.queries.chains import ChainChoice, RunChain
            from ..flows.queries.computed_views import bridge_indexes

            chain = RunChain(database, found, ChainChoice(reference_year, formula))
            table, on_bridge = bridge_indexes(chain, axis)
        names, caution = published.names(database, found), derived_caution(database, found)
        breaks, digits = breaks_within(database, found), published.decimals(database, found)
    for column, wanted in (("axis", axis), ("code", code)):
        if wanted is not None:
            if wanted not in table[column]:
                others = bridges * (column == "axis")
                known = listed([*table[column].unique().sort(), *others], 12 + len(others))
                raise UsageError(
                    f"There is no index with the {column} {wanted}. There are {known}."
                )
            table = table.filter(pl.col(column) == wanted)
    yearly = pl.when(pl.col("year").diff() == 1).then(pl.col("volume").pct_change() * 100)
    growth = yearly.over("code", "reference_year")
    # There is no rate of growth from nil, or across a change of sign.
    rows = (
        with_marks(table, breaks)
        .with_columns(volume_growth=pl.when(growth.is_finite(), growth >= -100).then(growth))
        .to_dicts()
    )
    has_derived = bool(table["derived"].any())
    notes = [
        *caution * has_derived,
        *(on_bridge if is_bridge else chain_notes(table)),
        *sign_notes(table),
        *break_cautions(breaks, of_indexes=not is_bridge),
        *level_cautions(breaks if is_bridge else ()),
    ]
    note(*notes)
    if as_json:
        print_json({"formula": chosen, "indexes": rows, "notes": notes})
        return
    say(f"In {found.units}; volumes are chained {chosen.title()}.", "bold")
    has_names = axis != "gdp"
    named = "industry" if axis == "investment" else axis.removesuffix("_value_added")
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
            *["Break"] * bool(breaks),
        ],
        (
            (
                row["code"],
                *[names.of(named, row["code"])] * has_names,
                found.year_name(row["year"]),
                money(row["value"], digits),
                money(row["price"], 4),
                money(row["volume"], digits),
                money(row["volume_growth"], 2),
                *["derived" * row["derived"]] * has_derived,
                *[row["break"] or ""] * bool(breaks),
            )
            for row in rows
        ),
    )
