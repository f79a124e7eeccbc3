"""Symmetric tables in the folder layout that pymrio's `load_all` reads."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ...schemas.tables.codes import CURRENT
from ...schemas.tables.matrices import CodedMatrix, Extension, OpenSystem
from ..formats.formulas import LIKE_FORMULA, as_text
from .bundle import Bundle, write_json
from .names import valid_names, write_mapping

_NUMBER = re.compile(r"(?i)[+-]?[0-9.]+(e[+-]?[0-9]+)?|true|false|inf")
_MISSING = re.compile(r"(?i)na|n/a|nan|null|none|<na>|#.*")
_Table = tuple[list[Sequence[object]], int, int]
_Index = tuple[Sequence[str], Sequence[Sequence[str]]]


def write_systems(bundle: Bundle, folder: Path) -> None:
    """One table fills the folder. Several get a folder each."""
    for (year, basis), system in bundle.systems.items():
        name = str(year) if basis == CURRENT else f"{year}_{basis}"
        place = folder if len(bundle.systems) == 1 else folder / name
        _write_system(bundle, system, place)
        estimate = f" ({mark})" if (mark := bundle.about.mark(year)) else ""
        facts = "; ".join(f"{fact}: {text}" for fact, text in bundle.about.lines())
        metadata = {
            "name": f"{bundle.about.dataset} {year}{estimate}",
            "description": f"{year}{estimate} at {basis} prices. {facts}",
            "system": "ixi" if system.axis == "industry" else "pxp",
            "version": f"run {bundle.about.run_id or 'none'}",
            "history": list(system.notes),
        }
        write_json(metadata, place / "metadata.json")
    write_json(bundle.described(), folder / "about.json")


def _write_system(bundle: Bundle, system: OpenSystem, folder: Path) -> None:
    (region,), units = _names_for_pandas([bundle.about.dataset]).values(), bundle.about.units
    sectors, uses = (
        _names_for_pandas(system.intermediate.rows),
        _names_for_pandas(system.final_demand.columns),
    )
    inputs = _names_for_pandas(system.inputs.rows)
    by_sector = ("region", "sector"), [(region, name) for name in sectors.values()]

    def table(index: _Index, matrix: CodedMatrix, level: str) -> _Table:
        levels, keys = index
        columns = list((sectors if level == "sector" else uses).values())
        gap = [""] * (len(levels) - 1)
        head = [["region", *gap, *[region] * len(columns)], [level, *gap, *columns]]
        body = ([*key, *row] for key, row in zip(keys, matrix.values.tolist(), strict=True))
        return [*head, [*levels, *[""] * len(columns)], *body], len(levels), 2

    def column(index: _Index, name: str, values: Iterable[object]) -> _Table:
        levels, keys = index
        body = ([*key, value] for key, value in zip(keys, values, strict=True))
        return [[*levels, name], *body], len(levels), 1

    core = {
        "Z": table(by_sector, system.intermediate, "sector"),
        "Y": table(by_sector, system.final_demand, "category"),
        "x": column(by_sector, "indout", system.output.tolist()),
        "unit": column(by_sector, "unit", [units] * len(sectors)),
    }
    _write_tables(core, folder, systemtype="IOSystem")
    factors = Extension(system.inputs, system.final_inputs, [units] * len(inputs))
    extensions = [
        ("factor_inputs", "inputtype", factors),
        ("satellites", "stressor", system.satellites),
    ]
    for name, level, extension in extensions:
        if extension is not None:
            index = (
                (level,),
                [(row,) for row in _names_for_pandas(extension.by_column.rows).values()],
            )
            tables = {
                "F": table(index, extension.by_column, "sector"),
                "F_Y": table(index, extension.by_final_use, "category"),
                "unit": column(index, "unit", map(as_text, extension.units)),
            }
            _write_tables(tables, folder / name, systemtype="Extension", name=name)
    names = {system.axis: sectors, "final_demand": uses, "value_added": inputs}
    write_mapping(bundle, names, folder / "names.csv")


def _names_for_pandas(codes: Sequence[str]) -> dict[str, str]:
    """pandas reads rows 01 and 02 as numbers and NA as missing, and then no column matches."""
    is_odd = any(_MISSING.fullmatch(code) or re.match(LIKE_FORMULA, code) for code in codes)
    if is_odd or all(map(_NUMBER.fullmatch, codes)):
        return valid_names(codes, 255, "c", start="(?!)")
    return {code: code for code in codes}


def _write_tables(tables: Mapping[str, _Table], folder: Path, **facts: str) -> None:
    folder.mkdir(exist_ok=True)
    files = {}
    for name, (rows, indexes, headers) in tables.items():
        with (folder / f"{name}.txt").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter="\t", lineterminator="\n").writerows(rows)
        files[name] = {
            "name": f"{name}.txt",
            "nr_index_col": str(indexes),
            "nr_header": str(headers),
        }
    write_json({"files": files, **facts}, folder / "file_parameters.json")
