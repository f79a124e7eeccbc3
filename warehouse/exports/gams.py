"""Long CSV files and set files, with the GAMS program that loads them."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl

from .blocks import blocks_of, facts_of, sets_of
from .bundle import Bundle, write_json
from .names import plain, valid_names, write_mapping

_LONGEST_NAME, _LONGEST_TEXT = 63, 255
_SETS = {
    "commodity": "com",
    "industry": "ind",
    "final_demand": "fd",
    "value_added": "va",
    "supply": "sup",
    "gdp": "whole",
    "sector": "sec",
    "measure": "measure",
    "term": "term",
    "term_total": "term_total",
}


def write_gams(bundle: Bundle, folder: Path) -> None:
    about, blocks = bundle.about, blocks_of(bundle)
    labels = sets_of(bundle, blocks)
    names = {
        a: valid_names(codes, _LONGEST_NAME, "x", "[A-Za-z0-9]") for a, codes in labels.items()
    }
    wanted = {axis: _SETS.get(axis, f"cat_{axis}") for axis in labels}
    # A user's bridge may have a name that is no identifier.
    symbols = valid_names(
        [*wanted.values(), *(block.name for block in blocks)], _LONGEST_NAME - len("_csv"), "x"
    )
    sets = {axis: symbols[name] for axis, name in wanted.items()}
    program = [f"* {name}: {plain(text)}" for name, text in facts_of(bundle, blocks)]
    # Without $offDigit, a figure of 17 digits is a compilation error.
    program += ["$offDigit", "$onEmpty", "$if not set data $set data ."]

    def declare(
        name: str, text: str, members: Iterable[tuple[object, str]], within: str = ""
    ) -> None:
        lines = (f"'{member}' {_quoted(label)}".rstrip() + "\n" for member, label in members)
        (folder / f"{name}.set").write_text("".join(lines), "ascii")
        program.extend(
            [f"Set {name}{within} {_quoted(text)} /", f'$include "%data%/{name}.set"', "/;"]
        )

    declare("t", "years", ((year, "") for year in about.years))
    declare("estimated", "estimated years", ((year, "") for year in about.estimated_years), "(t)")
    declare("nowcast", "nowcast years", ((year, "") for year in about.nowcast_years), "(t)")
    declare("pb", "price bases", ((basis, "") for basis in about.price_bases))
    for axis, codes in labels.items():
        declare(sets[axis], axis, ((names[axis][code], label) for code, label in codes.items()))
    for block in blocks:
        (rows, columns), name = block.axes, symbols[block.name]
        down, across = sets[rows], sets[columns]
        if down == across:
            across += "2"
            program.append(f"Alias ({down}, {across});")
        block.cells.select(
            pl.col("year").cast(pl.String),
            "price_basis",
            pl.col("row_code").replace_strict(names[rows]).alias(down),
            pl.col("col_code").replace_strict(names[columns]).alias(across),
            "value",
        ).write_csv(folder / f"{name}.csv", quote_style="non_numeric")
        program += _loading(name, f"t,pb,{down},{across}", block.units or about.units)
    (folder / "load.gms").write_text("\n".join(program) + "\n", "ascii")
    write_mapping(bundle, names, folder / "names.csv", labels)
    write_json(bundle.described(), folder / "about.json")


def _quoted(text: str) -> str:
    """A quote would end the text, and GAMS expands %name% even inside one."""
    safe = plain(text).replace("%", " pct").replace('"', "'")[:_LONGEST_TEXT]
    return f'"{safe}"' if safe else ""


def _loading(name: str, domain: str, units: str) -> list[str]:
    return [
        f"Table {name}_csv({domain},*)",
        "$onDelim",
        f'$include "%data%/{name}.csv"',
        "$offDelim",
        ";",
        f"Parameter {name}({domain}) {_quoted(units)};",
        f"{name}({domain}) = {name}_csv({domain},'value');",
    ]
