"""Say where a chained volume depends on its formula, or means nothing."""

from collections.abc import Iterator

import polars as pl

from ...schemas.errors import listed
from ..volumes.indexes import chain

# Formulas whose growth over the whole chain differs by more than this factor tell different tales.
_FAR_APART = 1.25
_LINE = ("axis", "code")


def index_notes(links: pl.DataFrame, reference_year: int | None) -> Iterator[str]:
    """One note on the indexes that turn negative, and one on those where formulas part."""
    if links.is_empty():
        return
    laspeyres, fisher = (chain(links, each, reference_year) for each in ("laspeyres", "fisher"))
    negative = laspeyres.filter(pl.col("price") <= 0).select(_LINE).unique(maintain_order=True)
    if negative.height:
        yield (
            "A chained index is left empty where it turns negative, as that of a net figure can: "
            f"{listed(f'{axis} {code}' for axis, code in negative.rows())}."
        )
    growth = pl.col("volume").last() / pl.col("volume").first()
    both = (
        laspeyres.join(fisher, on=[*_LINE, "year"], suffix="_fisher", maintain_order="left")
        .join(negative, on=_LINE, how="anti", maintain_order="left")
        .group_by(*_LINE, "reference_year", maintain_order=True)
        .agg(
            first=pl.col("year").first(),
            last=pl.col("year").last(),
            size=pl.col("value").abs().last(),
            laspeyres=growth,
            fisher=pl.col("volume_fisher").last() / pl.col("volume_fisher").first(),
            keeps_sign=pl.col("value").sign().n_unique() == 1,
        )
        .with_columns(apart=(pl.col("laspeyres") / pl.col("fisher")).log().abs().exp())
        .filter("keeps_sign", pl.col("apart").is_finite(), pl.col("apart") > _FAR_APART)
        .sort("size", descending=True)
    )
    if both.height:
        cases = (
            f"{row['axis']} {row['code']} grows {row['laspeyres'] - 1:+.0%} by Laspeyres and "
            f"{row['fisher'] - 1:+.0%} by Fisher over {row['first']}-{row['last']}"
            for row in both.iter_rows(named=True)
        )
        yield (
            f"Some chained volumes depend on the formula: {listed(cases, 3)}. To compare with the "
            "publisher's, give `quesnay indexes` its --formula, or set method.formula."
        )
