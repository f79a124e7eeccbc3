"""Meade's equations from the CSV files of an export, sharing no code with the product."""

import csv
from collections import defaultdict

import numpy as np
from numpy.testing import assert_allclose


def by_year(path):
    years = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            years[int(row["year"])].append(row)
    return years


def recomputed_terms(folder):
    """Each year's e and d from the exported A, q, p, f and v, once (3.2) and (3.3) are checked."""
    sectors, cells, totals = (
        by_year(folder / f"{name}.csv")
        for name in ("discrepancy_term", "direct_requirement", "discrepancy_total")
    )
    found = {}
    for year, rows in sectors.items():
        place = {row["code"]: at for at, row in enumerate(rows)}
        q, p, f, v, e, d = (np.array([float(row[name]) for row in rows]) for name in "qpfved")
        a = np.zeros((len(rows), len(rows)))
        for cell in cells[year]:
            a[place[cell["row_code"]], place[cell["col_code"]]] = float(cell["value"])
        assert_allclose(q - a @ q - f, e, atol=1e-6)
        assert_allclose((p - p @ a - v) * q, d * q, atol=1e-6)
        assert_allclose(v @ q + d @ q, p @ f + p @ e, rtol=0, atol=1e-6)
        names = ("pe", "dq", "gdp_expenditure", "gdp_income", "gap")
        given = [float(totals[year][0][name]) for name in names]
        assert_allclose(given, [p @ e, d @ q, p @ f, v @ q, d @ q - p @ e], rtol=0, atol=1e-6)
        found[year] = e, d
    return found
