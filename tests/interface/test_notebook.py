"""The Python API takes what a notebook has, and shows what a notebook can."""

import json
import re
import subprocess
import sys
from dataclasses import asdict, replace
from importlib import metadata
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from workbook_edits import new_release

import quesnay
from quesnay.schemas import choices
from quesnay.schemas.tables import codes as frames
from quesnay.transforms.derived.indexes import FORMULAS
from quesnay.transforms.projection.models import MODULES, model_named
from quesnay.warehouse.exports import FORMATS
from quesnay.warehouse.store import views

pytestmark = pytest.mark.slow

ONES = [[1, 1], [1, 1]]


@pytest.fixture
def opened(example_warehouse):
    return quesnay.open(example_warehouse)


@pytest.mark.parametrize(
    "call",
    [
        lambda w, n: w.tableau(n(2020)).year,
        lambda w, n: w.bridge(n(2020)).height,
        lambda w, n: w.adjustments(n(2020)).height,
        lambda w, n: w.bands([n(2021)]).height,
        lambda w, n: w.indexes(reference_year=n(2015))["reference_year"].to_list(),
        lambda w, n: w.backtest(n(1), years=n(2013)).horizon,
        lambda w, n: asdict(w.explain(n(2020), "324", "F010", coefficient=True))["year"],
        lambda w, n: w.diff(n(1)).old.run_id,
        lambda w, n: w.project(from_year=n(2020), years=n(1)).tableau(n(2021)).year,
        lambda w, n: w.project({"years": n(1), "final_demand": {"all": {n(2023): n(3)}}}).from_year,
        lambda w, n: w.compare_closures(model="chain", years=n(1)).projections[0].years[0].year,
        lambda w, n: w.price_system(to_year=n(2022), held_out=n(1)).last_year,
        lambda w, n: w.structural_change(n(2019), n(2020)).last_year,
        lambda w, n: w.sql("SELECT count(*) FROM gdp WHERE year = ?", n(2020)).item(),
        lambda w, n: quesnay.open(w.path, run=n(1)).run_id,
        lambda w, n: quesnay.balance(ONES, [1, 3], digits=n(1)).largest_moves(n(2)).rows(),
    ],
)
def test_numpy_integers_give_what_pythons_do(opened, call):
    assert json.dumps(call(opened, np.int64)) == json.dumps(call(opened, int))


@pytest.mark.parametrize("kind", [np.array, pd.Series, pd.Index, pl.Series])
def test_an_array_of_years_is_a_list(opened, kind):
    assert set(opened.discrepancies(kind([2019, 2020]))["year"]) == {2019, 2020}


def test_a_query_takes_an_array_and_leaves_text_alone(opened):
    query = "SELECT DISTINCT year, ? FROM gdp WHERE year IN (SELECT unnest(?)) ORDER BY year"
    assert opened.sql(query, "007", np.arange(2019, 2021)).rows() == [(2019, "007"), (2020, "007")]


@pytest.mark.parametrize("year", [2020.5, float("nan"), "last", [2020]])
def test_a_year_that_is_no_whole_number_is_refused(opened, year):
    with pytest.raises(quesnay.UsageError, match="whole number"):
        opened.tableau(year)


def test_every_matrix_comes_in_three_kinds(opened):
    rows = [
        ("final_demand", row, "F010", "retail", "added_margin", v)
        for row, v in (("324", 1.0), ("4A0", -1.0))
    ]
    tableau = opened.tableau(2020)
    tableau = replace(tableau, _layers=pl.DataFrame(rows, tableau._layers.schema, orient="row"))
    jobs = {"satellite": "jobs", "axis": "industry", "code": "324", "value": 1.0, "unit": "jobs"}
    symmetric = replace(tableau, satellites=pl.DataFrame(jobs)).symmetric()
    calls = [
        lambda kind: tableau.matrix("make", kind=kind),
        lambda kind: opened.bridge(2020, kind=kind),
        lambda kind: opened.bridge(2020, price_basis="previous_year", kind=kind),
        *(getattr(symmetric, name) for name in get_args(choices.SymmetricMatrix)),
    ]
    for call in calls:
        frame, array, indexed = (call(kind=kind) for kind in ("polars", "numpy", "pandas"))
        assert isinstance(array, quesnay.LabelledMatrix)
        assert frame["row_code"].to_list() == array.rows == list(indexed.index)
        assert frame.columns[1:] == array.columns == list(indexed.columns)
        assert (frame.drop("row_code").to_numpy() == np.asarray(array)).all()
        assert (indexed.to_numpy() == array.values).all()


def test_a_bridges_matrix_holds_its_cells(opened):
    matrix, cells = opened.bridge(2020, kind="pandas"), opened.bridge(2020)
    assert all(matrix.loc[row, column] == value for row, column, value in cells.rows())
    assert matrix.to_numpy().sum() == pytest.approx(cells["value"].sum())


def test_editing_a_matrix_changes_no_later_one(opened):
    symmetric = opened.tableau(2020).symmetric()
    before = symmetric.table()
    symmetric.intermediate(kind="numpy").values[:] = 0
    assert_frame_equal(symmetric.table(), before)


@pytest.mark.parametrize(
    ("call", "choice"),
    [
        (lambda w: w.tableau(2020, "oops"), "previous_year"),
        (lambda w: w.tableau(2020).codes("oops"), "commodity"),
        (lambda w: w.tableau(2020).matrix("oops"), "value_added"),
        (lambda w: w.tableau(2020).matrix("use", "oops"), "domestic"),
        (lambda w: w.tableau(2020).matrix("use", kind="oops"), "pandas"),
        (lambda w: w.tableau(2020).symmetric("oops"), "almon"),
        (lambda w: w.tableau(2020).symmetric().matrix("oops"), "multipliers"),
        (lambda w: w.tableau(2020).symmetric().table("oops"), "domestic"),
        (lambda w: w.tableau(2020).symmetric().negatives("oops"), "domestic"),
        (lambda w: w.bridge(2020, "oops"), "pce"),
        (lambda w: w.bridge(2020, price_basis="oops"), "current"),
        (lambda w: w.indexes("oops"), "fisher"),
        (lambda w: w.explain(2020, "324", block="oops"), "bridge:pce"),
        (lambda w: w.explain(2020, "324", price_basis="oops"), "current"),
        (lambda w: w.export("out", "oops"), "series"),
        (lambda w: w.export("out", price_basis="oops"), "current"),
        (lambda w: w.export("out", "pymrio", years=2020, model="oops"), "almon"),
        (lambda w: w.project(model="oops"), "monash"),
        (lambda w: w.project(closure="oops"), "residual-cell"),
        (lambda w: w.project(years=1).tableau(2023, "oops"), "current"),
        (lambda w: w.compare_closures(model="oops"), "monash"),
        (lambda w: w.structural_change(2019, 2020, oops=1), "armington"),
        (lambda w: quesnay.balance(ONES, method="oops"), "stone"),
    ],
)
def test_a_mistyped_option_lists_the_choices(opened, call, choice):
    with pytest.raises(quesnay.UsageError, match=f"oops.*{choice}"):
        call(opened)


def test_the_literal_types_hold_every_choice():
    closures = [closure for name in MODULES for closure in model_named(name).closures]
    for literal, names in (
        (choices.PriceBasis, frames.PRICE_BASES),
        (choices.Block, frames.BLOCKS),
        (choices.Formula, FORMULAS),
        (choices.Format, FORMATS),
        (choices.ProjectionModel, MODULES),
        (choices.Closure, closures),
    ):
        assert set(get_args(literal)) == set(names)


TYPED = """
from typing import assert_type
import numpy as np
import polars as pl
import quesnay

opened = quesnay.open(run=np.int64(1))
tableau = opened.tableau(np.int32(2020), "previous_year")
opened.adjustments(np.arange(2019, 2021))
assert_type(quesnay.__version__, str)
assert_type(tableau.symmetric("A").tableau, quesnay.Tableau)
assert_type(tableau.symmetric().leontief_inverse("domestic"), pl.DataFrame)
assert_type(tableau.symmetric().output(kind="numpy"), quesnay.LabelledMatrix)
assert_type(opened.bridge(2020, kind="numpy"), quesnay.LabelledMatrix)
quesnay.Tablau  # wrong
opened.tableau(2020, "curent")  # wrong
opened.indexes("fischer")  # wrong
opened.export("out", "excel")  # wrong
opened.project(model="mead")  # wrong
opened.project(closure="scaled")  # wrong
opened.explain(2020, block="uses")  # wrong
opened.structural_change(2019, 2020, armingtn=2)  # wrong
tableau.codes("comodity")  # wrong
tableau.matrix("use", kind="panda")  # wrong
tableau.symmetric("E")  # wrong
tableau.symmetric().multipliers("home")  # wrong
quesnay.balance([[1]], method="grass")  # wrong
"""


def test_a_type_checker_catches_each_slip_and_knows_each_name(tmp_path):
    lines = [*TYPED.splitlines(), *(f"quesnay.{name}" for name in quesnay.__all__)]
    snippet = tmp_path / "snippet.py"
    snippet.write_text("\n".join(lines))
    # From the project's folder, so that it shares the cache of `make lint`.
    command = [sys.executable, "-m", "mypy", "--strict", str(snippet)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    found = {int(line) for line in re.findall(r"snippet.py:(\d+): error", done.stdout)}
    wrong = {number for number, line in enumerate(lines, 1) if line.endswith("# wrong")}
    assert found == wrong, done.stdout + done.stderr


def test_sql_answers_from_the_run_that_was_opened(warehouse, files):
    quesnay.update(new_release(files), warehouse=warehouse, years="2019-2020", direct=True)
    first, latest = quesnay.open(warehouse, run=1), quesnay.open(warehouse)
    plain = " UNION ".join(f"SELECT run_id FROM {name}" for name in views.NAMES)
    assert (first.sql(plain).item(), latest.sql(plain).item()) == (1, 2)
    assert set(first.sql("SELECT run_id FROM gdp_history")["run_id"]) == {1, 2}
    assert first.sql("SELECT 'FROM tableau', ?", "gdp").rows() == [("FROM tableau", "gdp")]
    with pytest.raises(quesnay.UsageError, match="no run 9"):
        quesnay.open(warehouse, run=9).sql("SELECT 1")


def test_what_a_query_sets_or_makes_does_not_reach_the_next(opened):
    opened.sql("SET GLOBAL default_order = 'DESC'; CREATE TABLE memory.mine (a INT); SELECT 1")
    assert opened.sql("SELECT * FROM range(2) ORDER BY ALL").rows() == [(0,), (1,)]
    assert opened.sql("FROM duckdb_tables() WHERE table_name = 'mine'").is_empty()


def test_results_have_a_short_repr_and_an_html_one(opened):
    tableau = opened.tableau(2020)
    for result in (
        opened,
        opened.run(),
        tableau,
        tableau.gdp,
        tableau.matrix("use", kind="numpy"),
        tableau.symmetric("A"),
        opened.backtest(years=2013),
        opened.explain(2020, "324"),
        opened.diff(1),
        opened.project(years=1),
        opened.compare_closures(model="chain", years=1),
        opened.price_system(),
        opened.structural_change(2019, 2020),
        quesnay.balance(np.ones((300, 300)), np.arange(1, 301)),
        quesnay.balance_supply_use(ONES, ONES, [2, 2], [2, 2]),
    ):
        name = type(result).__name__
        assert type(result) is getattr(quesnay, name)
        assert repr(result).startswith(f"{name}(")
        assert len(repr(result)) < 160
        assert f"<caption>{name}</caption>" in result._repr_html_()
        assert len(result._repr_html_()) < 10_000


def test_html_escapes_a_users_text(opened):
    text = "<img src=x>"
    for result in (
        replace(opened.run(), dataset=text),
        quesnay.LabelledMatrix([text], [text], np.ones((1, 1))),
        quesnay.balance(ONES, [2, 2], row_labels=[text, "b"]),
    ):
        assert "<img" not in result._repr_html_()
        assert "&lt;img src=x&gt;" in result._repr_html_()


def test_the_version_is_the_packages():
    assert quesnay.__version__ == metadata.version("quesnay")


def test_importing_and_asking_for_help_load_no_slow_library():
    script = """
import contextlib, sys
from quesnay.cli import main
with contextlib.suppress(SystemExit):
    main(["--help"])
slow = {"duckdb", "numpy", "pandas", "pandera", "polars", "prefect", "pydantic", "scipy"}
assert not slow & set(sys.modules), slow & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
