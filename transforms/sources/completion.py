"""Make a whole tableau of tables that an office prints in part."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from ...schemas.errors import DataError, listed
from ...schemas.settings.recipe import Recipe
from ...schemas.settings.table_layout import IMPORTED, ROLES, SUPPLY_COLUMNS, TableLayout
from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.matrices import is_out_of_proportion
from ...schemas.tables.result import TABLE_CELLS, Alert, Table

Floats = NDArray[np.float64]
Pairs = list[tuple[int, int]]


def completed(table: Table, labels: pl.DataFrame, recipe: Recipe) -> Table:
    """Make a whole table of the parts that a user's files have, or raise a DataError.

    It adds the import matrix to a domestic table, and estimates a make matrix where only output is
    printed. `labels` are those of each part, with its `table_name` and `file`.
    """
    layouts = [layout for layout in recipe.tables.values() if not layout.is_beside_uses]
    if any(layout.domestic for layout in layouts):
        sums = any(each.kind == "symmetric" for each in layouts) and not any(
            each.output for each in layouts
        )
        table = _with_imports(table, outputs_are_sums=sums)
    makers, users = (labels.filter(table_name=half, axis="industry") for half in ("make", "use"))
    if makers.height == 1 < users.height:
        table = _with_make(table, users["code"].to_list())
        labels = labels.filter((pl.col("table_name") != "make") | (pl.col("axis") != "industry"))
    _refuse_lone_lines(table, labels)
    _refuse_shared_roles(table, layouts)
    # A line that has a role is nil in a year whose file lacks it.
    known = set(table.labels.filter(pl.col("axis").is_in(["supply", "final_demand"]))["code"])
    absent = {
        code: "supply" if role in SUPPLY_COLUMNS else "final_demand"
        for layout in layouts
        for role in ROLES
        for code in layout.named(role)
        if code not in known
    }
    return _with_labels(table, [(axis, code, code) for code, axis in absent.items()])


def _with_labels(table: Table, lines: list[tuple[str, str, str]]) -> Table:
    more = pl.DataFrame(lines, table.labels.schema, orient="row")
    return replace(table, labels=pl.concat([table.labels, more]))


def _with_added(table: Table, added: pl.DataFrame, step: str) -> Table:
    """Add to these cells, and keep what was printed there."""
    added = TABLE_CELLS.conform(added.filter(pl.col("value") != 0))
    before = (
        added.select(CELL_KEY)
        .join(table.cells, on=CELL_KEY, how="left", maintain_order="left")
        .select(*CELL_KEY, pl.col("value").fill_null(0.0), step=pl.lit(step))
    )
    cells = pl.concat([table.cells, added]).group_by(CELL_KEY, maintain_order=True).sum()
    printed = pl.concat([table.printed, before]).unique(CELL_KEY, keep="first", maintain_order=True)
    return replace(table, cells=cells, printed=printed)


def _with_imports(table: Table, outputs_are_sums: bool) -> Table:
    """Total uses are domestic plus imported, and each product's imports are its imported uses."""
    if (imported := table.import_matrix).is_empty():
        raise DataError(
            f"{table.files['use']}: the recipe says that the table for {table.year} is domestic, "
            'but describes no table of the kind "imports" for that year. Add it, or leave domestic '
            "out and list the row of imported inputs under imports."
        )
    supply = imported.group_by("row_code", maintain_order=True).agg(
        pl.col("value", "precision").sum(), block=pl.lit("supply"), col_code=pl.lit(IMPORTED)
    )
    added = [imported, TABLE_CELLS.conform(supply)]
    if outputs_are_sums:  # of a symmetric table's columns, which lacked these inputs
        bought = imported.filter(block="use").group_by("col_code", maintain_order=True)
        outputs = bought.agg(pl.col("value", "precision").sum()).with_columns(row_code="col_code")
        added.append(TABLE_CELLS.conform(outputs, block="make"))
    table = _with_added(table, pl.concat(added), "imports")
    return _with_labels(table, [("supply", IMPORTED, "Imports")])


def _with_make(table: Table, users: list[str]) -> Table:
    """Replace a single column of output by an estimate of who makes it."""
    if "value_added" not in table.cells["block"]:
        raise DataError(
            f"{table.files['make']} has no make matrix for {table.year}, and without value added "
            "the use table gives no industry's output to estimate one from."
        )
    labels = table.labels.filter((pl.col("axis") != "industry") | pl.col("code").is_in(users))
    inputs = table.cells.filter(pl.col("block").is_in(["use", "value_added"]))
    products, industries = (
        labels.filter(axis=axis).join(
            cells.group_by(code=line).agg(pl.col("value", "precision").sum()),
            on="code",
            maintain_order="left",
        )
        for axis, cells, line in (
            ("commodity", table.cells.filter(block="make"), "row_code"),
            ("industry", inputs, "col_code"),
        )
    )
    pairs = branch_pairs(products["code", "label"].rows(), industries["code", "label"].rows())
    margins = products["value"].to_numpy(), industries["value"].to_numpy()
    _, *left = _left_over(*margins, pairs)
    count = int(np.count_nonzero(left[0]) * np.count_nonzero(left[1]))
    if is_out_of_proportion(count, table.cells.height):
        raise DataError(
            f"{table.files['make']} has no make matrix for {table.year}, and an estimate would "
            f"have {count:,} cells, for a table of {table.cells.height:,} figures. Add the make "
            "matrix, or merge some codes."
        )
    make = make_from_margins(*margins, pairs)
    down, across = make.coords
    cells = pl.DataFrame(
        {
            "row_code": products["code"].gather(down),
            "col_code": industries["code"].gather(across),
            "value": make.data,
            "precision": products["precision"].gather(down),
        }
    )
    own = set(pairs)
    is_own = [pair in own for pair in zip(down.tolist(), across.tolist(), strict=True)]
    secondary = 1 - make.data[is_own].sum() / make.sum()
    alert = Alert(
        f"{table.files['make']} has no make matrix, so one is estimated from output by product "
        "and by industry, with the least secondary production that they allow",
        f"{secondary:.1%} of output",
        secondary,
    )
    others = table.cells.filter(pl.col("block") != "make")
    table = replace(table, cells=others, labels=labels, alerts=(*table.alerts, alert))
    return _with_added(table, cells.with_columns(block=pl.lit("make")), "make")


def _refuse_shared_roles(table: Table, layouts: list[TableLayout]) -> None:
    """A role goes by a column's code, so it would pass to a column of the same code elsewhere."""
    columns = table.labels.filter(pl.col("axis").is_in(["supply", "final_demand"]))
    for code in columns.filter(pl.col("code").is_duplicated())["code"]:
        roles = {r for r in (*ROLES, "final_demand") for each in layouts if code in each.named(r)}
        if roles != {"imports"}:
            raise DataError(
                f"{table.files['use']}: {code} is the code of a column of supply and of one of "
                "final demand. In the recipe, list them by their names."
            )


def _refuse_lone_lines(table: Table, labels: pl.DataFrame) -> None:
    """A row that only one table has must add up to nil there, as visitors' spending does."""
    value = pl.col("value")
    signed = pl.when(pl.col("block").is_in(["make", "supply"])).then(-value).otherwise(value)
    for axis, line, blocks in (
        ("commodity", "row_code", ["make", "supply", "use", "final_demand"]),
        ("industry", "col_code", ["make", "use", "value_added"]),
    ):
        halves = labels.filter(pl.col("table_name") != "imports", axis=axis)
        lone = halves.filter(pl.len().over("code") < halves["table_name"].n_unique())
        nets = table.cells.filter(pl.col("block").is_in(blocks)).group_by(code=line)
        gaps = nets.agg(
            gap=signed.sum().abs(), room=(pl.col("precision") / 2 + 1e-6 * value.abs()).sum()
        )
        lone = lone.join(gaps, on="code", maintain_order="left").filter(
            pl.col("gap") > pl.col("room")
        )
        for file, half in lone["file", "table_name"].head(1).rows():
            raise DataError(
                f"{file}: only its {half} table for {table.year} has the {axis} "
                f"{listed(lone.filter(table_name=half)['code'])}, which does not add up to nil. In "
                "the recipe, give the other table's code for it under rename, or list it under "
                "final_demand, value_added, imports, taxes or skip."
            )
    strays = labels.filter(table_name="imports").join(table.labels, on=["axis", "code"], how="anti")
    for file, axis, code in strays["file", "axis", "code"].head(1).rows():
        raise DataError(
            f"{file}: the import matrix has the {axis.replace('_', ' ')} {code}, which the use "
            "table lacks. In the recipe, list it under rename or skip."
        )


def branch_pairs(
    products: Sequence[tuple[str, str]], industries: Sequence[tuple[str, str]]
) -> Pairs:
    """Pair each industry with its own product, and give the positions as (product, industry).

    Each line is given as its code and name. They pair by code, by code less a prefix or by name.
    The rest pair in order, if as many of the one are left as of the other.
    """
    down, across = dict(enumerate(products)), dict(enumerate(industries))
    pairs = []
    for part, prefix in ((0, "^"), (0, r"^[a-z]+_"), (0, r"^\D+(?=\d)"), (1, "^")):
        rows, columns = (
            {re.sub(prefix, "", line[part].casefold()): at for at, line in lines.items()}
            for lines in (down, across)
        )
        for key in rows.keys() & columns.keys():
            pairs.append((rows[key], columns[key]))
            del down[rows[key]], across[columns[key]]
    if len(down) == len(across):
        pairs += zip(down, across, strict=True)
    return sorted(pairs)


def make_from_margins(by_product: Floats, by_industry: Floats, pairs: Pairs) -> sparse.coo_array:
    """Estimate a make matrix, product by industry, from output by product and by industry.

    Each industry makes as much of its own product, which `pairs` gives, as both margins allow. What
    is left of each product is shared among the industries by the output that they have left.
    """
    down, across = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    own, products_left, spare = _left_over(by_product, by_industry, pairs)
    if spare.sum() <= 0:  # The margins disagree, which balancing will report.
        own, spare = own + products_left[down], np.zeros_like(spare)
    shares = sparse.csr_array(spare[None, :] / (spare.sum() or 1.0))
    make = sparse.csr_array((own, (down, across)), (len(by_product), len(by_industry)))
    make = make + sparse.csr_array(products_left[:, None]) @ shares
    return sparse.coo_array(make.sorted_indices())


def _left_over(
    by_product: Floats, by_industry: Floats, pairs: Pairs
) -> tuple[Floats, Floats, Floats]:
    """Give each pair's own output, and what that leaves of each product and of each industry."""
    down, across = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    own = np.minimum(by_product[down], by_industry[across])
    made = np.bincount(down, own, len(by_product)), np.bincount(across, own, len(by_industry))
    return own, by_product - made[0], by_industry - made[1]
