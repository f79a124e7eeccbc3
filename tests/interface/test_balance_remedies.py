"""Each way on that a balancing error names is followed, and leads to a balanced table."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

from quesnay import BalanceError, Total, balance, balance_supply_use

MATRIX = [[1000, 2000, 3000], [4000, 500, 600], [700, 8000, 900]]
ROWS, COLUMNS = [6600, 5500, 10100], [6200, 11200, 4801]
FILES = {
    "matrix": ",A,B,C\nx,1000,2000,3000\ny,4000,500,600\nz,700,8000,900\n",
    "rows": "x,6600\ny,5500\nz,10100\n",
    "columns": "A,6200\nB,11200\nC,4801\n",
}


def message_of(call, *arguments, **options):
    with pytest.raises(BalanceError) as caught:
        call(*arguments, **options)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert "--" not in str(caught.value)
    return str(caught.value)


def offered(message):
    return {name: float(value) for name, value in re.findall(r"(\w+)=([\d.e-]+)", message)}


@pytest.mark.parametrize(
    ("problem", "options", "ways"),
    [
        ((MATRIX, ROWS, COLUMNS), {}, ["tolerance", "row_reliability", "column_reliability"]),
        (
            (MATRIX, ROWS, COLUMNS),
            {"method": "stone"},
            ["tolerance", "row_reliability", "column_reliability"],
        ),
        ((MATRIX, ROWS, COLUMNS), {"digits": 0}, ["row_reliability", "column_reliability"]),
        ((MATRIX, ROWS, [6200, 11200, 9000]), {}, ["row_reliability", "column_reliability"]),
        (
            (np.eye(2), [5000, 7001], [5001, 7000]),
            {},
            ["tolerance", "row_reliability", "column_reliability"],
        ),
        (([[0, 0], [1, 1]], [4, 6], [5, 5]), {}, ["row_reliability"]),
    ],
)
def test_each_argument_offered_balances_the_table(problem, options, ways):
    found = offered(message_of(balance, *problem, **options))
    assert list(found) == ways
    for name, value in found.items():
        result = balance(*problem, **options, **{name: value})
        assert result.max_residual <= (1 if name == "tolerance" else 1e-5)


def test_a_zero_that_should_fill():
    assert "starting figure" in message_of(balance, np.eye(2), [5, 7], [6, 6])
    assert balance([[1, 0], [1, 1]], [5, 7], [6, 6]).values[1, 0] == pytest.approx(1)


def test_further_totals_and_cells():
    ones, cell = np.ones((2, 2)), [(0, 0)]
    message = message_of(balance, ones, [4, 6], totals=[Total(cell, 9)])
    assert "Total give way with reliability=1" in message
    assert balance(ones, [4, 6], totals=[Total(cell, 9, reliability=1)]).max_residual < 1e-8
    assert "widen" in message_of(balance, ones, [4, 6], totals=[Total(cell, lower=9)])
    assert balance(ones, [4, 6], totals=[Total(cell, lower=3)]).values[0, 0] == pytest.approx(3)
    assert "out of fixed" in message_of(balance, 9 * ones, [4, 6], fixed=set(cell))
    assert balance(9 * ones, [4, 6]).values[0, 0] == pytest.approx(2)


def test_too_few_digits():
    bounds = {"lower": {(0, 0): 1.2}, "upper": {(0, 0): 1.4}}
    assert message_of(balance, [[1, 1]], [3], digits=0, **bounds).endswith("or leave it out")
    assert balance([[1, 1]], [3], digits=1, **bounds).values[0, 0] == 1.4


def test_supply_and_use():
    tables = np.array([[5000, 300], [200, 7000]]), np.array([[2000, 3300], [4000, 3200]])
    message = message_of(balance_supply_use, *tables, [5300, 7400], [6100, 6601])
    assert "supply totals sum to 12,700 and the use totals to 12,701" in message
    assert list(offered(message)) == ["tolerance"]
    loose = balance_supply_use(*tables, [5300, 7400], [6100, 6601], **offered(message))
    assert loose.use.sum(axis=0) == pytest.approx([6100, 6601], abs=1)
    assert "put None" in message
    free = balance_supply_use(*tables, [5300, 7400], [6100, None])
    assert free.use.sum(axis=0) == pytest.approx([6100, 6600])


@pytest.fixture
def run(cli):
    def run(*flags, **files):
        for role, text in (FILES | files).items():
            Path(f"{role}.csv").write_text(text)
            flags += (f"{role}.csv",) if role == "matrix" else (f"--{role}", f"{role}.csv")
        return cli("balance", "--output", "out.csv", "--json", *flags)

    return run


def test_the_command_offers_a_tolerance(run):
    outcome = run()
    assert (outcome.status, "=" in outcome.err) == (1, False)
    assert run(*re.search(r"--tolerance \S+", outcome.err)[0].split()).json["max_residual"] < 1


@pytest.mark.parametrize("role", ["rows", "columns"])
def test_the_command_offers_a_column_of_reliabilities(run, role):
    header = re.search(rf"--{role} file \(head it (\S+) and put 1", run().err)[1]
    soft = header + "\n" + FILES[role].replace("\n", ",1\n")
    gave = sum(total["gave"] for total in run(**{role: soft}).json["totals"])
    assert abs(gave) == pytest.approx(1, abs=1e-4)


def test_the_command_names_the_files_of_groups_and_cells(run):
    agreed = {"columns": FILES["columns"].replace("4801", "4800")}
    groups = "group,row,column,total,reliability\ng,x,A,9000,"
    assert "reliability column of the --groups file" in run(groups=groups, **agreed).err
    assert run(groups=groups + "1", **agreed).status == 0
    assert "--cells file" in run(cells="row,column,value\nx,A,9000\ny,A,900\n", **agreed).err
    assert run(cells="row,column,value\ny,A,900\n", **agreed).status == 0


def test_a_last_rule_for_every_row_is_no_footnote(cli, tmp_path):
    (tmp_path / "table.csv").write_text(",A,B\na,10,10\nb,10,10\n")
    (tmp_path / "rows.csv").write_text("row,total\na,25\nb,30\n")
    (tmp_path / "columns.csv").write_text("column,total\nA,20\nB,35\n")
    (tmp_path / "rules.csv").write_text("row,column,fixed\n*,A,yes\n* A is a census.\n")
    totals = "--rows", "rows.csv", "--columns", "columns.csv"
    done = cli("balance", "table.csv", *totals, "--cells", "rules.csv", "--output", "out.csv")
    assert done.status == 0, done.err
    _, *lines = (line.split(",") for line in (tmp_path / "out.csv").read_text().splitlines())
    assert [float(cell) for line in lines for cell in line[1:]] == pytest.approx([10, 15, 10, 20])
