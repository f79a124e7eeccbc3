"""Checks on a warehouse in plain SQL over its views, sharing no code with the product."""

from functools import cache

import duckdb

_engine = cache(duckdb.connect)  # To start one takes several times as long as most queries.


def query(warehouse, sql, *parameters):
    _engine().execute(f"ATTACH '{warehouse}' AS w (READ_ONLY)")
    try:
        with _engine().cursor() as connection:
            return connection.execute("USE w").execute(sql, parameters).fetchall()
    finally:
        _engine().execute("DETACH w")


def one(warehouse, sql, *parameters):
    ((value,),) = query(warehouse, sql, *parameters)
    return value


def worst_identity(warehouse):
    """The largest gap in any commodity or industry, in any year and price basis."""
    return one(
        warehouse,
        """SELECT max(abs(gap)) FROM (
               SELECT sum(if(block IN ('make', 'supply'), value, -value)) AS gap FROM tableau
               WHERE block <> 'value_added' GROUP BY dataset, year, price_basis, row_code
               UNION ALL
               SELECT sum(if(block = 'make', value, -value)) FROM tableau
               WHERE block IN ('make', 'use', 'value_added')
               GROUP BY dataset, year, price_basis, col_code)""",
    )


def worst_adjustment_sum(warehouse):
    return one(
        warehouse,
        """SELECT max(abs(coalesce(value, 0) - coalesce(total, 0))) FROM tableau FULL JOIN (
               SELECT dataset, year, price_basis, block, row_code, col_code, sum(amount) AS total
               FROM adjustment GROUP BY ALL)
           USING (dataset, year, price_basis, block, row_code, col_code)""",
    )


def gdp_three_ways(warehouse, price_basis="current"):
    """By year: expenditure, production and income, for a table with no supply block."""
    rows = query(
        warehouse,
        """SELECT year, sum(value) FILTER (block = 'final_demand'),
                  sum(value) FILTER (block = 'make') - sum(value) FILTER (block = 'use'),
                  sum(value) FILTER (block = 'value_added')
           FROM tableau WHERE price_basis = ? GROUP BY year""",
        price_basis,
    )
    return {year: sides for year, *sides in rows}


def cell(warehouse, year, block, row, column, step=None):
    """A current-price cell's value, or what one step added to it."""
    what, view = ("value", "tableau") if step is None else ("amount", "adjustment")
    of_step = f"AND step = '{step}'" if step else ""
    return one(
        warehouse,
        f"""SELECT coalesce(sum({what}), 0) FROM {view} WHERE year = ? AND price_basis = 'current'
            AND block = ? AND row_code = ? AND col_code = ? {of_step}""",
        year,
        block,
        row,
        column,
    )


def discrepancy(warehouse, year, item, price_basis="current"):
    """Its kind and amount."""
    (found,) = query(
        warehouse,
        "SELECT kind, amount FROM discrepancy WHERE year = ? AND item = ? AND price_basis = ?",
        year,
        item,
        price_basis,
    )
    return found


def worst_bridge_row(warehouse, name, column):
    return one(
        warehouse,
        """SELECT max(abs(gap)) FROM (
               SELECT sum(value) AS gap FROM (
                   SELECT year, price_basis, row_code, value FROM bridge WHERE bridge = ?
                   UNION ALL
                   SELECT year, price_basis, row_code, -value FROM tableau WHERE col_code = ?)
               GROUP BY year, price_basis, row_code)""",
        name,
        column,
    )


def worst_import_row(warehouse, column):
    """The largest gap between a row's imported parts and its negative column of imports."""
    return one(
        warehouse,
        """SELECT max(abs(gap)) FROM (
               SELECT sum(value) AS gap FROM (
                   SELECT year, price_basis, row_code, imported AS value FROM origin
                   UNION ALL
                   SELECT year, price_basis, row_code, value FROM tableau WHERE col_code = ?)
               GROUP BY year, price_basis, row_code)""",
        column,
    )


def worst_category(warehouse):
    """The largest gap between the cells of a bridge's category and its control."""
    return one(
        warehouse,
        """SELECT max(abs(total - target)) FROM control JOIN (
               SELECT year, price_basis, bridge, col_code, sum(value) AS total FROM bridge GROUP BY
               ALL)
           USING (year, price_basis)
           WHERE item IN (bridge || ':' || col_code, bridge || '_category:' || col_code)""",
    )
