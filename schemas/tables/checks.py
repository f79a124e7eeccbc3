"""The named Pandera checks that the schemas share.

A check's `description` is its message, a template that `validation.py` fills from a failure case.
"""

from collections.abc import Sequence

import pandera.polars as pa
import polars as pl

from .codes import BLOCK_AXES
from .identities import TOLERANCE, Identity


def check(name: str, holds: pl.Expr, message: str, **figures: pl.Expr) -> pa.Check:
    """Make a check that `holds` is true in each row.

    The `message` may cite the row's columns and the `figures`, in braces.
    """
    return pa.Check(
        lambda data: data.lazyframe.select(holds),
        name=name,
        description=message,
        statistics=figures,
    )


FINITE = pa.Check(
    lambda data: data.lazyframe.select(pl.col(data.key).is_finite()),
    name="finite",
    description="the {column} of {row} is {failure_case}, not a finite number",
)


def one_of(column: str, codes: Sequence[str], prefix: str = "") -> pa.Column:
    """Make a column of text in which each entry is one of the `codes` or has the `prefix`."""
    known, choices = pl.col(column).is_in(codes), list(codes)
    if prefix:
        known |= pl.col(column).str.starts_with(prefix)
        choices.append(f"{prefix}NAME")
    message = f"unknown {column} {{failure_case!r}}; expected one of {', '.join(choices)}"
    return pa.Column(pl.String, check(f"known_{column}", known, message))


def agree(
    name: str, left: pl.Expr, right: pl.Expr, message: str, where: pl.Expr | None = None
) -> pa.Check:
    """Make a check that two figures are equal within `TOLERANCE`, in the rows `where` it applies.

    The `message` may cite them as {left} and {right}.
    """

    def holds(data: pa.PolarsData) -> pl.LazyFrame:
        sides = data.lazyframe.select(a=left, b=right, applies=True if where is None else where)
        # Past about 1e10 a float cannot resolve the absolute tolerance in a long sum.
        close = pl.col("a").is_close(pl.col("b"), abs_tol=TOLERANCE, rel_tol=1e-13)
        return sides.select(close | ~pl.col("applies"))

    figures = {"left": left, "right": right}
    return pa.Check(holds, name=name, description=message, statistics=figures)


def balanced(identity: Identity, *tableau: str) -> pa.Check:
    """Make a check that an identity holds in each tableau, which the columns `tableau` tell apart.

    Every cell of a line that misses is a failure case.
    """
    name, code, among, resources, uses = identity
    return agree(
        f"{name}_identity",
        resources.sum().over(*tableau, code),
        uses.sum().over(*tableau, code),
        f"{name}:{{{code}}} has resources of {{left:,.4f}} and uses of {{right:,.4f}}",
        where=among,
    )


def known_codes(labels: pl.DataFrame, bridge: pl.Expr, *tableau: str) -> list[pa.Check]:
    """Make checks that each cell's row and column codes are among the `labels` of their axes.

    `bridge` gives the axis of a bridge's columns, and the columns `tableau` tell tableaux apart.
    """
    listed = labels.select(*tableau, "axis", "code", listed=True).unique().lazy()

    def known(column: str, side: int, otherwise: pl.Expr) -> pa.Check:
        axes = {block: both[side] for block, both in BLOCK_AXES.items()}
        axis = pl.col("block").replace_strict(axes, default=otherwise)
        return pa.Check(
            lambda data: (
                data.lazyframe.select(*tableau, axis=axis, code=column)
                .join(listed, on=[*tableau, "axis", "code"], how="left", maintain_order="left")
                .select(pl.col("listed").is_not_null())
            ),
            name=f"known_{column}",
            description=f"unknown code {{{column}}} in the block {{block}}",
        )

    return [known("row_code", 0, pl.lit("commodity")), known("col_code", 1, bridge)]
