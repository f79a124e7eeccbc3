"""The tables on which the balancers are compared."""

from dataclasses import dataclass
from pathlib import Path

import fastexcel
import numpy as np
from harness import SHARED_DATA

DETAIL = SHARED_DATA / "us-more/release-2021/IOUse_Before_Redefinitions_PRO_2007_2012_Detail.xlsx"
INSIDE_SHARE = 0.85


@dataclass(frozen=True)
class Case:
    prior: np.ndarray
    rows: np.ndarray
    columns: np.ndarray

    def residual(self, values: np.ndarray) -> float:
        """The worst miss of a total, relative to its size or the line's sum of absolute values."""
        sizes, misses = np.abs(values), []
        for axis, totals in ((1, self.rows), (0, self.columns)):
            scale = np.maximum(np.abs(totals), sizes.sum(axis))
            misses.append(np.abs(values.sum(axis) - totals) / np.where(scale == 0, 1, scale))
        return float(np.concatenate(misses).max())


def intermediate_block(path: Path, year: str) -> np.ndarray:
    sheet = fastexcel.read_excel(path).load_sheet(year, header_row=None, dtypes="string")
    lines = sheet.to_polars().rows()
    codes = [line[0] for line in lines]
    top = codes.index("Code")
    right = lines[top].index("T001")
    block = lines[top + 1 : codes.index("T005")]
    return np.array([[float(cell or 0) for cell in line[2:right]] for line in block])


def detail(signed: bool) -> Case:
    """BEA's 2007 table, with 2012's totals over the cells that have the same sign in both."""
    prior, later = (intermediate_block(DETAIL, year) for year in ("2007", "2012"))
    if not signed:
        prior = np.maximum(prior, 0)
    later = np.where(np.sign(prior) == np.sign(later), later, 0)
    return Case(prior, later.sum(1), later.sum(0))


def multiregional(regions: int, sectors: int) -> Case:
    """Lognormal flows. Totals come from growth by region and by line, and noise in each cell."""
    random = np.random.default_rng(regions)
    size = regions * sectors
    region = np.repeat(np.arange(regions), sectors)
    economy = random.lognormal(0, 1, regions)[region]
    prior = random.lognormal(0, 1.5, (size, size))
    prior *= (economy * random.lognormal(0, 1, size))[:, None]
    prior *= economy * random.lognormal(0, 1, size)
    for start in range(0, size, sectors):
        home = slice(start, start + sectors)
        inside = prior[home, home].sum()
        outside = prior[:, home].sum() - inside
        prior[home, home] *= INSIDE_SHARE / (1 - INSIDE_SHARE) * outside / inside
    growth = random.lognormal(0, 0.2, (2, regions))[:, region] * random.lognormal(0, 0.2, (2, size))
    rows, columns = np.empty(size), np.zeros(size)
    for i in range(size):
        later = prior[i] * growth[0, i] * growth[1] * random.uniform(0.7, 1.3, size)
        rows[i] = later.sum()
        columns += later
    return Case(prior, rows, columns)


CASES = {
    "detail-signed": lambda: detail(signed=True),
    "detail-unsigned": lambda: detail(signed=False),
    "44x56": lambda: multiregional(44, 56),
    "49x163": lambda: multiregional(49, 163),
}
