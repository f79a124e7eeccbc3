"""The figures of the manual's worked example are right, and are those that Quesnay gives.

Each table is read from the page. It is set against arithmetic that uses nothing of Quesnay's, and
against an update of the files that the page prints.
"""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

import quesnay

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).resolve().parents[1] / "docs/methods/worked-example.md").read_text("utf-8")
TEXT = " ".join(PAGE.split())
FILES = dict(re.findall(r"`([\w-]+\.\w+)`:\n\n```\w+\n(.*?)```", PAGE, re.DOTALL))
INDUSTRIES = ["farms", "mills", "builders"]
ROWS, COLUMNS = [*INDUSTRIES, "value_added"], [*INDUSTRIES, "consumption", "investment"]
# The page says that Quesnay's figures are this near to those on paper.
NEAR = 1e-3


def printed(corner):
    """The text of the figures in the page's table that has this in its first heading."""
    (body,) = re.findall(rf"^\| {re.escape(corner)} \|.*\n\|[-:|]+\n((?:\|.*\n)+)", PAGE, re.M)
    return np.array(
        [[cell.strip() for cell in line.split("|")[2:-1]] for line in body.splitlines()]
    )


def figures(corner):
    return np.array([[float(cell or "nan") for cell in line] for line in printed(corner)])


def assert_prints(corner, expected):
    """Each figure is the expected one, rounded as it is printed. A whole number is exact."""
    for text, value in zip(printed(corner).ravel(), np.ravel(expected), strict=True):
        if text:
            digits = len(text.partition(".")[2])
            allowed = 0.51 * 10**-digits if digits else NEAR
            assert float(text) == pytest.approx(value, abs=allowed), corner


def with_totals(cells):
    wide = np.column_stack([cells, cells.sum(axis=1)])
    return np.vstack([wide, wide.sum(axis=0)])


def ras(cells, row_totals, column_totals, rounds=500):
    for _ in range(rounds):
        cells = cells * (row_totals / cells.sum(axis=1))[:, None]
        cells = cells * column_totals / cells.sum(axis=0)
    return cells


LAST_YEAR, PUBLISHED = figures("2021")[:4, :5], figures("Published")[:4, :5]
COLUMN_TOTALS = figures("Control")[:, 1]
ROW_TOTALS = np.append(COLUMN_TOTALS[:3], COLUMN_TOTALS[3:].sum())
OLD_BRIDGE, CATEGORIES = figures("Bridge, 2021")[:2, :2], figures("Bridge, 2022")[2, :2]
PRICES, INVESTMENT_PRICE = figures("Price of")[0, :3], figures("Price of")[0, 3]


class OnPaper:
    """The page's steps, from its starting figures alone."""

    def __init__(self):
        self.current = ras(PUBLISHED, ROW_TOTALS, COLUMN_TOTALS)
        self.bridge = ras(OLD_BRIDGE, self.current[:2, 3], CATEGORIES)
        self.bridge_volumes = self.bridge / PRICES[:2, None]
        self.implied = self.bridge.sum(axis=0) / self.bridge_volumes.sum(axis=0)
        self.gaps = {
            item: (table, control, control - table)
            for item, table, control in zip(
                COLUMNS, PUBLISHED.sum(axis=0), COLUMN_TOTALS, strict=True
            )
        }
        before, level = PUBLISHED[1, 3], ROW_TOTALS[3] / PUBLISHED[3].sum()
        self.steps = [before, before * (level - 1), self.current[1, 3] - before * level]

        self.by_rows = self.current[:3] / PRICES[:, None]
        output, volumes = self.by_rows.sum(axis=1), self.by_rows.copy()
        volumes[2, 4] = self.current[2, 4] / INVESTMENT_PRICE
        volumes[2, :3] *= (output[2] - volumes[2, 4]) / volumes[2, :3].sum()
        self.volumes = np.vstack([volumes, [*(output - volumes[:, :3].sum(axis=0)), 0, 0]])
        self.deflation_gap = [self.by_rows[2, 4], volumes[2, 4], volumes[2, 4] - self.by_rows[2, 4]]

        price = (self.current.sum(axis=1) / self.volumes.sum(axis=1))[:, None]
        volume, last_volume = self.volumes.sum(axis=0), LAST_YEAR.sum(axis=0)
        with np.errstate(invalid="ignore"):
            jrf = self.volumes / LAST_YEAR / (volume / last_volume) - 1
            jrp = self.current / self.volumes / price - 1
        self.coefficients = np.stack(
            [LAST_YEAR / last_volume, jrf, jrp, self.current / price / volume], axis=-1
        )


class ByQuesnay:
    """The same figures, from an update of the page's files."""

    def __init__(self, opened):
        self.current, self.volumes = table_of(opened), table_of(opened, "previous_year")
        self.bridge, self.bridge_volumes = (
            opened.bridge(2022, "purposes", basis, kind="numpy").values[:2, :2]
            for basis in ("current", "previous_year")
        )
        self.implied = opened.sql("SELECT implied FROM bridge_price ORDER BY code DESC")["implied"]
        gaps = "SELECT item, table_value, control_value, amount FROM discrepancy WHERE kind = ?"
        self.gaps = {
            item.removeprefix("output:"): rest
            for item, *rest in opened.sql(gaps, "revision").rows()
        }
        ((_, *self.deflation_gap),) = opened.sql(gaps, "deflation").rows()

        steps = "SELECT * FROM adjustment WHERE year = 2022 AND price_basis = ? ORDER BY position"
        own = opened.sql(steps, "current").filter(row_code="mills", col_code="consumption")
        assert own["step"].to_list() == ["published", "level", "balance"]
        self.steps = own["amount"].to_list()
        deflating = opened.sql(steps, "previous_year").filter(step="deflate")
        self.by_rows = (self.current + laid_out(deflating, "amount"))[:3]

        old, new = opened.coefficients(2021), opened.coefficients(2022)
        later = (laid_out(new, name) for name in ("jrf", "jrp", "pseudo_fixed"))
        self.coefficients = np.stack([laid_out(old, "pseudo_fixed"), *later], axis=-1)


def laid_out(frame, column):
    cells = np.zeros((4, 5))
    for block, row, code, value in frame["block", "row_code", "col_code", column].rows():
        if block in ("use", "final_demand", "value_added"):
            cells[ROWS.index(row), COLUMNS.index(code)] = value
    return cells


def table_of(opened, price_basis="current", year=2022):
    return laid_out(opened.tableau(year, price_basis).cells, "value")


def updated(folder, recipe):
    for name, text in (FILES | {"valley.toml": recipe}).items():
        (folder / name).write_text(text, "utf-8")
    sources = [folder / "valley-accounts.csv", folder / "valley-bridge.csv"]
    warehouse = folder / "valley.duckdb"
    quesnay.update(sources, recipe=folder / "valley.toml", warehouse=warehouse, direct=True)
    return quesnay.open(warehouse)


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    return updated(tmp_path_factory.mktemp("valley"), FILES["valley.toml"])


@pytest.fixture(scope="module", params=["on paper", "by Quesnay"])
def found(request):
    if request.param == "on paper":
        return OnPaper()
    return ByQuesnay(request.getfixturevalue("opened"))


def test_the_starting_tables_add_up_and_are_those_of_the_files(opened):
    assert_prints("2021", with_totals(LAST_YEAR))
    assert_prints("Published", with_totals(PUBLISHED))
    assert_prints("Bridge, 2021", with_totals(OLD_BRIDGE))
    assert_prints("2021", with_totals(table_of(opened, year=2021)))
    published = opened.adjustments(2022).filter(step="published")
    assert_prints("Published", with_totals(laid_out(published, "amount")))
    bridge = opened.bridge(2021, "purposes", kind="numpy").values[:2, :2]
    assert_prints("Bridge, 2021", with_totals(bridge))


def test_the_update_gives_no_warning(opened):
    assert opened.sql("SELECT text FROM note WHERE level = 'warning'").rows() == []


def test_the_discrepancies(found):
    assert found.gaps.keys() == set(COLUMNS)
    assert_prints("Control", [found.gaps[item] for item in COLUMNS])


def test_what_rounding_explains(opened):
    stated = float(re.search(r"rounding explains a gap of ([\d.]+) at most", PAGE)[1])
    assert stated == 0.5 * np.count_nonzero(PUBLISHED[:, 1]) + 1.5
    gap = opened.discrepancies(2022).filter(item="output:mills")
    assert gap["allowance"].item() == pytest.approx(stated)


def test_the_rounds_of_ras():
    by_rows = PUBLISHED * (ROW_TOTALS / PUBLISHED.sum(axis=1))[:, None]
    assert_prints("Rows scaled", with_totals(by_rows))
    assert_prints("Columns scaled", with_totals(ras(PUBLISHED, ROW_TOTALS, COLUMN_TOTALS, 1)))
    rounds = map(int, re.findall(r"\d+", re.search(r"^\| Rounds .*", PAGE, re.M)[0]))
    tables = (ras(PUBLISHED, ROW_TOTALS, COLUMN_TOTALS, each) for each in rounds)
    assert_prints("Rounds", [abs(each.sum(axis=1) - ROW_TOTALS).max() for each in tables])


def test_the_balanced_table(found):
    assert_prints("Balanced", with_totals(found.current))
    assert_prints("Mills to Cons.", [*found.steps, sum(found.steps)])
    rows, columns = (line[~np.isnan(line)] for line in figures("Factors"))
    assert rows[:, None] * PUBLISHED * columns == pytest.approx(found.current, rel=1e-3)


def test_the_balancer_alone_gives_the_same_table_and_bridge():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    table = np.asarray(names["balanced"].values)
    assert_prints("Balanced", with_totals(table))
    bridge = quesnay.balance(OLD_BRIDGE, row_totals=table[:2, 3], column_totals=CATEGORIES)
    assert_prints("Bridge, 2022", with_totals(bridge.values))


def nearest_without_outputs():
    """The least cross-entropy from the scaled table, where each output counts as a cell too."""
    is_cell = PUBLISHED > 0
    start = np.append(PUBLISHED[is_cell], PUBLISHED.sum(axis=0)[:3])
    start *= ROW_TOTALS[3] / PUBLISHED[3].sum()

    def table(x):
        cells = np.zeros(PUBLISHED.shape)
        cells[is_cell] = x[:-3]
        return cells

    def misses(x):
        rows, columns = table(x).sum(axis=1), table(x).sum(axis=0)
        return [*(rows[:3] - x[-3:]), *(columns - [*x[-3:], *COLUMN_TOTALS[3:]])]

    nearest = minimize(
        lambda x: (x * np.log(x / start) - x + start).sum(),
        start,
        jac=lambda x: np.log(x / start),
        bounds=[(1, None)] * len(start),
        constraints={"type": "eq", "fun": misses},
        method="SLSQP",
        options={"ftol": 1e-12, "maxiter": 500},
    )
    return table(nearest.x)


def test_the_table_whose_outputs_are_unknown(tmp_path):
    assert_prints("Outputs unknown", with_totals(nearest_without_outputs()))
    recipe = re.sub(r"\[controls\.output\].*?\n\n", "", FILES["valley.toml"], flags=re.DOTALL)
    assert set(tomllib.loads(recipe)["controls"]) == {"consumption", "investment"}
    assert_prints("Outputs unknown", with_totals(table_of(updated(tmp_path, recipe))))


def test_the_bridge(found):
    values, volumes = found.bridge.sum(axis=0), found.bridge_volumes.sum(axis=0)
    assert_prints("Bridge, 2022", with_totals(found.bridge))
    assert_prints("Shares, 2022", found.bridge / values)
    assert_prints("Categories, 2022", [values, volumes, found.implied])


def test_deflation(found):
    assert_prints("Rows deflated", with_totals(found.by_rows)[:3])
    assert_prints("At 2021 prices", found.deflation_gap)
    assert_prints("Volumes", with_totals(found.volumes))
    assert found.volumes == pytest.approx(figures("Volumes")[:4, :5], abs=NEAR)


def test_the_coefficients(found):
    assert_prints("Mills' column", found.coefficients[:, 1])
    assert_prints("Builders' row", found.coefficients[2, [0, 1, 2, 4]])


def test_the_residuals_that_cancel(found):
    lists = re.findall(r"(?:would be|would cost|those by) ((?:-?[\d.]+, )+\S+ and \d+\.?\d*)", TEXT)
    stated = [[float(figure) for figure in re.split(", | and ", each)] for each in lists]
    column, row = found.volumes[:, 1], found.current[2, [0, 1, 2, 4]]
    grown = LAST_YEAR[:, 1] * column.sum() / LAST_YEAR[:, 1].sum()
    priced = found.volumes[2, [0, 1, 2, 4]] * PRICES[2]
    expected = np.array([grown, column - grown, priced, row - priced])
    assert np.array(stated) == pytest.approx(expected, abs=NEAR)


def test_the_sums_in_the_text_and_its_equations():
    text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1) / (\2)", TEXT)
    text = text.replace(r"\times", "*").replace("\N{MULTIPLICATION SIGN}", "*")
    sums = re.findall(r"(\(?\d[\d.]*\)?(?: [-+*/] \(?\d[\d.]*\)?)+) = (-?\d+(?:\.\d+)?)", text)
    assert len(sums) >= 10
    for terms, stated in sums:
        assert round(eval(terms), len(stated.partition(".")[2])) == float(stated), terms
