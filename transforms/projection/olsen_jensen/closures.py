"""The closures, as data. Numbers in brackets are the paper's equations."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class IdentityClosure:
    """One way to keep the identities in spite of the error terms.

    Attributes:
        summary: A line on what it does, for users.
        keeps: Whether it keeps the identity of each row, only that of the total, or none.
        moves: What it moves in order to keep them.
        residual: Whether one item bears the whole correction.
        pooled: Whether the cells of a column share one price error (24).
    """

    summary: str
    keeps: Literal["rows", "total", "nothing"]
    moves: Literal["demand prices", "supply prices", "supply volumes"] = "demand prices"
    residual: bool = False
    pooled: bool = False


CLOSURES = {
    "full-general": IdentityClosure("one correction to all the prices of each row (29-30)", "rows"),
    "full-residual": IdentityClosure(
        "one price in each row is residual (26)", "rows", residual=True
    ),
    "compromise": IdentityClosure(
        "one error a column and one correction a row (31)", "rows", pooled=True
    ),
    "simple-general": IdentityClosure("one correction to all final demand prices (13)", "total"),
    "simple-residual": IdentityClosure(
        "one final demand price is residual (9)", "total", residual=True
    ),
    "supply-prices": IdentityClosure(
        "supply prices and profits take the errors", "rows", "supply prices"
    ),
    "current-cells": IdentityClosure(
        "supply is demand's value, deflated (32)", "rows", "supply volumes"
    ),
    "none": IdentityClosure("the error terms stand, and the gap opens", "nothing"),
}
