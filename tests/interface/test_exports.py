"""Independent readers get the warehouse's figures back from each format."""

import csv
import json
import re
import subprocess
import sys
from dataclasses import replace

import duckdb
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import quesnay
from quesnay.flows.queries.bundles import ExportChoice, bundle_of
from quesnay.flows.queries.export import export_bundle
from quesnay.flows.queries.sam import with_sams
from quesnay.warehouse.exports import FORMATS, long_tables
from quesnay.warehouse.exports.names import valid_names
from quesnay.warehouse.sources.settings.recipes import load_recipe
from quesnay.warehouse.store import access, published

CELL = ("year", "price_basis", "block", "row_code", "col_code")


@pytest.fixture(scope="module", params=[("example_warehouse", 2019), ("us_warehouse", 2017)])
def case(request):
    """A warehouse, a year, and that year's and the next's cells, straight from SQL."""
    path, year = request.getfixturevalue(request.param[0]), request.param[1]
    with duckdb.connect(path, read_only=True) as connection:
        query = f"SELECT {', '.join(CELL)}, value FROM tableau WHERE year IN ({year}, {year + 1})"
        cells = {tuple(key): value for *key, value in connection.execute(query).fetchall()}
    return quesnay.open(path), year, cells


def only(cells, *start):
    return {key[len(start) :]: value for key, value in cells.items() if key[: len(start)] == start}


def records(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_frictionless_reads_the_package(case, kind, tmp_path):
    frictionless = pytest.importorskip("frictionless")
    opened, year, cells = case
    opened.export(tmp_path / "out", kind, years=year, price_basis="current")
    package = frictionless.Package(str(tmp_path / "out" / "datapackage.json"))
    rows = package.get_resource("tableau").read_rows()
    assert {tuple(r[k] for k in CELL[2:]): float(r["value"]) for r in rows} == only(
        cells, year, "current"
    )
    assert package.custom["quesnay"]["price_bases"] == ["current"]
    if len(cells) < 5000:
        assert package.validate().flatten(["type", "note"]) == []


def test_openpyxl_reads_figures_and_formulas_with_their_values(case, tmp_path):
    import openpyxl

    opened, year, cells = case
    (path,) = opened.export(tmp_path / "out.xlsx", years=year)
    shown, typed = (openpyxl.load_workbook(path, data_only=flag) for flag in (True, False))
    for tag, basis in ((year, "current"), (f"{year} PYP", "previous_year")):
        for name, blocks in (
            ("Supply", ["make", "supply"]),
            ("Use", ["use", "final_demand", "value_added"]),
        ):
            head, _, *rows = list(shown[f"{name} {tag}"].values)[2:]
            found = {
                (row[0], code): value
                for row in rows
                for code, value in zip(head[2:], row[2:], strict=True)
                if row[0] and code and value
            }
            expected = {k: v for b in blocks for k, v in only(cells, year, basis, b).items()}
            assert found == pytest.approx(expected, rel=1e-14)
    assert [row[-1] for row in shown["Checks"].values] == ["Balanced", "yes", "yes"]
    assert typed[f"Use {year}"].freeze_panes == "C5"
    assert shown["Sources"].max_row > 2
    formulas = [c for s in typed for row in s.iter_rows() for c in row if c.data_type == "f"]
    assert len(formulas) > 100
    for cell in formulas:
        sheet = shown[cell.parent.title]
        assert evaluate(cell.value, sheet) == pytest.approx(sheet[cell.coordinate].value, abs=1e-5)


def evaluate(formula, sheet):
    def values(match):
        area = (sheet.parent[match[1]] if match[1] else sheet)[match[2]]
        return repr([c.value for row in area for c in row] if ":" in match[2] else area.value)

    text = re.sub(r"(?:'([^']+)'!)?([A-Z]+\d+(?::[A-Z]+\d+)?)", values, formula[1:])
    functions = {f.__name__.upper(): lambda *a, f=f: f(np.hstack(a)) for f in (sum, max, min)}
    return eval(text, functions | {"IF": lambda test, yes, no: yes if test else no})


@pytest.mark.filterwarnings("ignore::DeprecationWarning:harpy")
@pytest.mark.parametrize("span", [0, 1])
def test_harpy_reads_the_arrays(case, span, tmp_path):
    harpy = pytest.importorskip("harpy")
    opened, year, cells = case
    (path,) = opened.export(tmp_path / "out.har", years=f"{year}-{year + span}")
    file = harpy.HarFileObj.loadFromDisk(str(path))

    def texts(name):
        return [text.strip() for text in file.getHeaderArrayObj(name)["array"]]

    for name, basis, block in (
        ("VMAK", "current", "make"),
        ("VFIN", "current", "final_demand"),
        ("VVAD", "current", "value_added"),
        ("PUSE", "previous_year", "use"),
    ):
        header = file.getHeaderArrayObj(name)
        rows, columns = (texts(each["name"] + "C") for each in header["sets"][:2])
        array = header["array"][:, :, 1] if span else header["array"]
        found = {(rows[i], columns[j]): array[i, j] for i, j in np.argwhere(array)}
        assert found == pytest.approx(only(cells, year + span, basis, block), rel=1e-7)
    assert all(re.fullmatch(r"[A-Za-z]\w{0,11}", element) for element in texts("COM"))
    assert "Run: 1" in texts("INFO")


def test_pymrio_gets_back_to_output_from_final_demand(case, tmp_path):
    pymrio = pytest.importorskip("pymrio")
    opened, year, cells = case
    opened.export(tmp_path / "out", "pymrio", years=year)
    system = pymrio.load_all(tmp_path / "out")
    system.x = None
    system.calc_all()
    made = only(cells, year, "current", "make")
    output = [sum(v for (row, _), v in made.items() if row == code) for _, code in system.Z.index]
    assert_allclose(system.L @ system.Y.sum(axis=1), output, atol=0.01)
    assert_allclose(system.Z.sum() + system.factor_inputs.F.sum(), output, atol=0.01)
    ours = opened.tableau(year).symmetric().matrix("leontief_inverse", "domestic", kind="numpy")
    assert_allclose(system.L, ours, atol=1e-8)


def test_gams_files_hold_the_cells_within_their_sets(case, tmp_path):
    opened, year, cells = case
    opened.export(tmp_path / "g", "gams", years=year)
    codes = {(r["axis"], r["name"]): r["code"] for r in records(tmp_path / "g" / "names.csv")}
    rows = [r for r in records(tmp_path / "g" / "use.csv") if r["price_basis"] == "current"]
    found = {
        (codes["commodity", r["com"]], codes["industry", r["ind"]]): float(r["value"]) for r in rows
    }
    assert found == only(cells, year, "current", "use")
    members = re.findall("^'(.*?)'", (tmp_path / "g" / "com.set").read_text(), re.MULTILINE)
    assert {r["com"] for r in rows} <= set(members)
    included = re.findall('%data%/(.*)"', (tmp_path / "g" / "load.gms").read_text())
    assert "use.csv" in included
    assert all((tmp_path / "g" / name).exists() for name in included)


def test_series_hold_cells_and_prices_by_year(case, tmp_path):
    opened, year, cells = case
    opened.export(tmp_path / "s", "series", years=f"{year}-{year + 1}")
    names = records(tmp_path / "s" / "names.csv")
    assert len({n["name"].lower() for n in names}) == len(names)
    assert all(re.fullmatch(r"[a-z]\w{0,23}", n["name"]) for n in names)
    last = records(tmp_path / "s" / "cells.csv")[1]
    found = {
        tuple(n[k] for k in CELL[2:]): float(last[n["name"]])
        for n in names
        if n["file"] == "cells.csv"
    }
    assert {key: value for key, value in found.items() if value} == only(cells, year + 1, "current")
    prices = [float(row["p_gdp"]) for row in records(tmp_path / "s" / "prices.csv")]
    spent = [
        sum(only(cells, year + 1, b, "final_demand").values()) for b in ("current", "previous_year")
    ]
    assert prices[1] / prices[0] == pytest.approx(spent[0] / spent[1])


@pytest.fixture
def bare_bundle(example_warehouse):
    """No run and only the three frames that a projection has, with labels like formulas."""
    with access.reading(example_warehouse) as database:
        run = published.find_run(database)
        bundle = bundle_of(
            database, run, ["tableau", "label", "gdp"], ExportChoice([2020], "current")
        )
    views = {**bundle.views, "label": bundle.views["label"].with_columns(label=pl.lit("=1+1"))}
    return replace(bundle, views=views, about=replace(bundle.about, run_id=None), sources=[])


def test_gams_is_told_to_take_17_digits_and_gets_only_identifiers(bare_bundle, tmp_path):
    name, views = "2 my-bridge" * 9, bare_bundle.views
    bridge = views["tableau"].filter(block="final_demand").with_columns(bridge=pl.lit(name))
    categories = views["label"].filter(axis="final_demand").with_columns(axis=pl.lit(name))
    views = {**views, "bridge": bridge, "label": pl.concat([views["label"], categories])}
    export_bundle(replace(bare_bundle, views=views), tmp_path / "g", "gams")
    program = (tmp_path / "g" / "load.gms").read_text()
    assert program.index("\n$offDigit\n") < program.index("\nTable ")
    declared = re.findall(r'^(?:Set|Table|Parameter) (.*?)(?:\(| ")', program, re.MULTILINE)
    assert sum("bridge" in symbol for symbol in declared) == 3
    assert all(re.fullmatch(r"[A-Za-z]\w{0,62}", symbol) for symbol in declared)
    assert all((tmp_path / "g" / file).exists() for file in re.findall('%data%/(.*)"', program))


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_takes_a_bundle_with_no_run_and_says_its_units(bare_bundle, kind, tmp_path):
    if kind == "sam":
        bare_bundle = with_sams(bare_bundle, load_recipe(bare_bundle.about.dataset))
    files = export_bundle(bare_bundle, tmp_path / "out", kind).files
    if kind == "xlsx":
        import openpyxl

        book = openpyxl.load_workbook(files[0])
        assert (book["Use 2020"]["B5"].value, book["Use 2020"]["B5"].data_type) == ("=1+1", "s")
        assert ("Units", bare_bundle.about.units) in book["About"].values
    else:
        assert any(bare_bundle.about.units.encode() in file.read_bytes() for file in files)
    for file in (file for file in files if file.suffix == ".csv"):
        assert not [text for row in records(file) for text in row.values() if text.startswith("=")]


def test_csv_marks_formulas_but_not_harmless_codes_or_figures(tmp_path):
    frame = pl.DataFrame(
        {"code": ["-A", "=A", "+f(1)"], "label": ["-A", "a=b", "@x"], "value": -1.5}
    )
    long_tables.write_csv(frame, tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines[1:] == ["-A,'-A,-1.5", "'=A,a=b,-1.5", "'+f(1),'@x,-1.5"]


def test_pymrio_keeps_numeric_codes_aligned(bare_bundle, tmp_path):
    pymrio = pytest.importorskip("pymrio")
    numbers = {code: f"{at:02}" for at, code in enumerate(set(bare_bundle.views["label"]["code"]))}
    views = {
        name: view.with_columns(pl.col("^.*code$").replace(numbers))
        for name, view in bare_bundle.views.items()
    }
    export_bundle(replace(bare_bundle, views=views), tmp_path / "out", "pymrio")
    system = pymrio.load_all(tmp_path / "out")
    assert list(system.Z.index) == list(system.Z.columns)
    assert_allclose(system.Z.sum(axis=1) + system.Y.sum(axis=1), system.x["indout"], atol=0.01)


def test_names_are_valid_unique_and_independent_of_order():
    texts = ["a-b", "a.b", "A_B", "1", "x1", "Énergie", "very long name one", "very long name two"]
    names = valid_names(texts, 12, "x")
    assert len({name.lower() for name in names.values()}) == len(texts)
    assert all(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,11}", name) for name in names.values())
    assert names == valid_names(texts[::-1], 12, "x")
    assert names["Énergie"] == "Energie"


@pytest.mark.parametrize(("name", "read"), [("t.csv", pl.read_csv), ("t.parquet", pl.read_parquet)])
def test_a_file_name_gives_one_file_of_cells(cli, example_warehouse, tmp_path, name, read):
    done = cli("export", name, "--years", 2020, "--json", "--warehouse", example_warehouse)
    assert (done.json["files"], done.json["years"]) == ([name], [2020])
    table = read(tmp_path / name).filter(price_basis="current", block="value_added")
    assert table["value"].sum() == pytest.approx(574_875)
    assert set(table["units"]) == {done.json["units"]}


@pytest.mark.parametrize(
    "arguments",
    [["o.csv", "--format", "gams"], ["o.xls"], ["o", "--format", "gdx"], ["o", "--model", "A"],
     ["o", "--price-basis", "real"], ["o", "--aggregate", "absent.csv"]],
)  # fmt: skip
def test_a_wrong_call_writes_nothing(cli, example_warehouse, tmp_path, arguments):
    assert cli("export", *arguments, "--warehouse", example_warehouse).status == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["out", "out.csv"])
def test_a_failure_leaves_the_earlier_export(bare_bundle, tmp_path, monkeypatch, name):
    export_bundle(bare_bundle, tmp_path / name)
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def fail(_, path):
        path.write_text("half")
        raise OSError("disk full")

    monkeypatch.setattr(long_tables, "write_csv", fail)
    with pytest.raises(OSError, match="disk full"):
        export_bundle(bare_bundle, tmp_path / name)
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_estimated_years_are_marked(us_warehouse, tmp_path):
    quesnay.open(us_warehouse).export(tmp_path / "s", "series", years="2020-2021")
    assert json.loads((tmp_path / "s" / "about.json").read_text())["estimated_years"] == [2021]
    assert [row["estimated"] for row in records(tmp_path / "s" / "prices.csv")] == ["0", "1"]


def test_a_matrix_is_the_same_in_each_kind(example_warehouse):
    tableau = quesnay.open(example_warehouse).tableau(2020)
    expected = tableau.cells.filter(block="use", row_code="111CA", col_code="311FT")["value"].item()
    assert tableau.matrix("use", kind="pandas").loc["111CA", "311FT"] == expected
    dense = tableau.matrix("use", kind="numpy")
    assert np.asarray(dense)[dense.rows.index("111CA"), dense.columns.index("311FT")] == expected
    with pytest.raises(quesnay.UsageError, match="no kind"):
        tableau.matrix("use", kind="arrow")


def test_writing_a_matrix_does_not_load_duckdb():
    script = "import sys, quesnay.cli.balance_files; assert 'duckdb' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
