"""Say where a chained volume depends on its formula, or means nothing."""

from collections.abc import Iterator

import polars as pl

from ...schemas.errors import listed
from ..derived.indexes import chain

# Formulas whose growth over the whole chain differs by more than this factor tell different tales.
_FAR_APART = 1.25
_LINE = ("axis", "code")


def chain_notes(indexes: pl.DataFrame) -> Iterator[str]:
    """Yield notes on the chained indexes that are empty, start again, or pass through nil."""
    restarts = pl.col("reference_year") != pl.col("reference_year").shift().over(_LINE)
    # A year with no volumes at all starts every chain again, which the run's other notes explain.
    is_alone = pl.len().over("year") < indexes.n_unique(list(_LINE)) / 2
    cases = {
        "A chained index is left empty where it turns negative, as that of a net figure can": (
            indexes.filter(pl.col("price").fill_null(0.0) <= 0)
        ),
        "A line that is nil has no growth in the next year, and its price is carried on by those "
        "of its products": indexes.filter(pl.col("value").abs() < 1e-9),
        "A line that had no figures starts a new chain, with a reference year of its own": (
            indexes.filter(restarts).filter(is_alone)
        ),
    }
    for cause, found in cases.items():
        yield from _naming_lines(cause, found)


def sign_notes(indexes: pl.DataFrame) -> Iterator[str]:
    """Yield a note that names the lines whose value changes sign.

    Nearly every run has some, so this note goes only with a listing of the indexes.
    """
    cause = "A line that changes sign has no growth in that year, and its chain means little"
    value = pl.col("value")
    return _naming_lines(cause, indexes.filter(value * value.shift().over(_LINE) < -1e-9))


def _naming_lines(cause: str, found: pl.DataFrame) -> Iterator[str]:
    if firsts := found.unique(_LINE, keep="first", maintain_order=True)[[*_LINE, "year"]].rows():
        yield f"{cause}: {listed(f'{axis} {code} in {year}' for axis, code, year in firsts)}."


def index_notes(links: pl.DataFrame, reference_year: int | None) -> Iterator[str]:
    """Chain a run's yearly `links`, and yield notes on the chains that need care.

    These are the `chain_notes`, and one on the lines whose growth differs widely between Laspeyres
    and Fisher.
    """
    if links.is_empty():
        return
    laspeyres, fisher = (chain(links, each, reference_year) for each in ("laspeyres", "fisher"))
    yield from chain_notes(laspeyres)
    negative = laspeyres.filter(pl.col("price") <= 0).select(_LINE).unique(maintain_order=True)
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
            f"Some chained volumes depend on the formula: {listed(cases, 3)}. For a publisher's "
            "Fisher volumes, add --formula fisher to `indexes` or `export`, or set method.formula."
        )
