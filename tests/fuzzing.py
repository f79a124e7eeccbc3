"""A made-up file of every kind with the call that reads it, and one trial of a damaged copy."""

import gzip
import runpy
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

import eurostat_samples as eurostat
import polars as pl
from damage import damaged, zipped

from quesnay.flows.init import draft_recipe
from quesnay.schemas.errors import QuesnayError
from quesnay.warehouse.example import write_example
from quesnay.warehouse.example.own_tables import write_own_example
from quesnay.warehouse.formats.guard import ReaderFault
from quesnay.warehouse.formats.har import write_har
from quesnay.warehouse.sources import find_files, read_source
from quesnay.warehouse.sources.concordances import read_concordance
from quesnay.warehouse.sources.own.described_file import described_files
from quesnay.warehouse.sources.own.matrix import read_matrix
from quesnay.warehouse.sources.own.opening import Hints, open_sheet
from quesnay.warehouse.sources.own.reader import read_described
from quesnay.warehouse.sources.own.rules import read_cells, read_groups
from quesnay.warehouse.sources.own.targets import labels_in, read_targets
from quesnay.warehouse.sources.settings import recipes, scenarios

MATRIX = "code,a,b,Total\nx,1.5,2,3.5\ny,3,4,7\nTotal,4.5,6,10.5\n"
BALANCE = {
    "rows.csv": "label,total,reliability\nx,4,\ny,8,2\n",
    "cells.csv": "row,column,fixed,value,lower,upper\nx,a,yes,2,,\n*,b,,,1,9\n",
    "groups.csv": "group,row,column,coefficient,total,reliability\ng,*,a,1,4,\ng,x,b,-1,,\n",
}
CONCORDANCE = "axis,code,group,label\ncommodity,01,A,Goods\n,02,A,\nindustry,01,B,All\n"


@dataclass(frozen=True)
class Sample:
    name: str
    path: Path
    read: Callable[[Path], object]

    def trial(self, seed):
        """Whether a damaged copy was read or refused. Any other outcome raises."""
        sound = self.path.read_bytes()
        self.path.write_bytes(damaged(self.path.name, sound, Random(f"{self.name} {seed}")))
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                self.read(self.path)
        except ReaderFault as fault:
            raise fault.__cause__ from None
        except QuesnayError:
            return "refused"
        finally:
            self.path.write_bytes(sound)
        return "read"


def samples(folder):
    plain = _builders("plain_files")
    found = [Sample(path.name, path, _ingest) for path in _published(folder, plain)]
    for sample in (*_flat(folder), *_own(folder), *_balance(folder, plain), *_settings(folder)):
        found.append(Sample(*sample))
    return found


def _builders(name):
    return runpy.run_path(str(Path(__file__).parent / "warehouse" / "sources" / f"test_{name}.py"))


def _saved(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in files]


def _ingest(*paths):
    return [read_source(each.file) for each in find_files(paths)]


def _published(folder, plain):
    bea, api, ibge, danish, orani = map(
        _builders, ["bea_layouts", "bea_long_forms", "ibge", "statbank", "orani"]
    )
    yield from write_example(folder, years=range(2017, 2021))
    yield from (bea["itable"](folder / name) for name in ("itable.csv", "itable.xlsx"))
    yield bea["reply"](folder / "table_reply.json")
    revised = {"NoteRef": "T10105", "NoteText": "Table 1.1.5. GDP - LastRevised: May 1, 2021"}
    yield api["reply"](folder / "nipa.json", {"Data": [api["RECORD"]], "Notes": [revised]})
    record = {"TableID": "15", "Frequency": "A", "Year": "2020", "Industry": "11"}
    record |= {"IndustrYDescription": "Farms", "DataValue": "1.5"}
    notes = [{"NoteRef": "15", "NoteText": "Gross output [Billions of dollars]"}]
    yield api["reply"](folder / "gdp.json", {"Data": [record], "Notes": notes}, "GDPbyIndustry")
    use, supply = eurostat.table(eurostat.USE, "16"), eurostat.table(eurostat.SUPPLY, "15")
    files = {
        "use.json": eurostat.as_json(use, "naio_10_cp16"),
        "aggregates.json": eurostat.as_json(eurostat.aggregates(), "nama_10_gdp"),
        "supply.csv": eurostat.as_csv(supply, "naio_10_cp15", "both"),
        "symmetric.csv": eurostat.as_csv(
            eurostat.table(eurostat.SYMMETRIC, "1700"), "naio_10_cp1700"
        ),
        "naio_10_cp16.tsv": eurostat.as_tsv(use),
        "nama_10_gdp.tsv.gz": gzip.compress(
            eurostat.as_tsv(eurostat.aggregates()).encode(), mtime=0
        ),
        "tabela1.xls": ibge["workbook"](1),
        "tabela2.xls": ibge["workbook"](2),
        "flows.csv": danish["FLOWS"],
        "inputs.csv": danish["INPUTS"],
        "orani.har": write_har(orani["made_up"]().values()),
        "bridge.csv": plain["BRIDGE"],
        "bridge.zip": zipped({"bridge.csv": plain["BRIDGE"]}),
        "series.csv": plain["SERIES"],
        "series.xlsx": plain["as_workbook"](plain["SERIES"]),
        "series.parquet": plain["as_parquet"](plain["SERIES"]),
    }
    yield from _saved(folder, files)


def _flat(folder):
    line = "A191RC,GDP,Current Dollars,Level,-6,T10105:1|T10705:2"
    files = {
        "NipaDataA.txt": '%SeriesCode,Period,Value\nA191RC,2020,"1,234"\nA191RC,2021,"1,300"\n',
        "SeriesRegister.txt": f"{_builders('bea_long_forms')['REGISTER']}\n{line}\n",
    }
    paths = _saved(folder, files)
    return [(path.name, path, lambda _: _ingest(*paths)) for path in paths]


def _own(folder):
    paths, recipe = write_own_example(folder), folder / "island.toml"
    recipe.write_text(draft_recipe(paths, recipe).text, "utf-8")

    def read(_):
        overrides = recipes.read_overrides(recipe)
        loaded = recipes.load_recipe(overrides.dataset or "island", overrides)
        return [read_described(each) for each in described_files(loaded, recipe)]

    yield from ((path.name, path, read) for path in (paths[0], recipe))
    yield "init", paths[0], lambda _: draft_recipe(paths, recipe)


def _balance(folder, plain):
    def read(matrix_file):
        rows, cells, groups = (open_sheet(folder / name, Hints()) for name in BALANCE)
        matrix = read_matrix(open_sheet(matrix_file, Hints()), {"row": labels_in(rows)})
        read_targets(rows, matrix.rows, matrix.left_out)
        return read_cells(cells, matrix), read_groups(groups, matrix)

    forms = {f"matrix.{form}": plain["FORMS"][form](MATRIX) for form in ("csv", "xlsx", "parquet")}
    yield from ((path.name, path, read) for path in _saved(folder, forms))
    for path in _saved(folder, BALANCE):
        yield path.name, path, lambda _: read(folder / "matrix.csv")
    labels = pl.DataFrame({"axis": ["commodity", "commodity", "industry"]})
    labels = labels.with_columns(code=pl.Series(["01", "02", "01"]))
    (path,) = _saved(folder, {"concordance.csv": CONCORDANCE})
    yield path.name, path, partial(read_concordance, labels=labels)


def _settings(folder):
    def read(path):
        return recipes.load_recipe("mine", recipes.read_overrides(path))

    texts = recipes.built_in_texts()
    for path in _saved(folder, {f"{name}.toml": texts[name] for name in ("us", "eurostat")}):
        yield path.name, path, read
    for path in _saved(folder, {f"{k}.toml": text for k, text in scenarios.examples().items()}):
        yield path.name, path, scenarios.load_scenario
