"""Write a bundle of tableaux in the format that a model takes."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ...schemas.errors import UsageError, listed
from ..store.views import NAMES
from .bundle import Bundle
from .destination import files_in, whole_file, whole_folder

Writer = Callable[[Bundle, Path], None]


@dataclass(frozen=True)
class Format:
    """A format of export. Its writers are named as `module.function`, and load only if used.

    Attributes:
        views: The views that it writes.
        to_folder, to_file: The writers of a folder and of a single file, where it has them.
    """

    views: tuple[str, ...]
    to_folder: str | None = None
    to_file: str | None = None


SYSTEMS = "systems"
"""Among a format's views, this asks for each year's symmetric table."""

_CORE = ("tableau", "label", "gdp", "total")
_TERMS = ("discrepancy_term", "discrepancy_total")
_INDEXES = (*_CORE, *_TERMS, "chain_index", "derived_price", "bridge_index")
_BLOCKS = (*_CORE, *_TERMS, "origin", "bridge", "bridge_share", "investment")
_ALL = tuple(dict.fromkeys((*NAMES, *_INDEXES, *_BLOCKS, "bridge_coefficient")))
FORMATS = {
    "csv": Format(_ALL, "long_tables.write_csv_folder", "long_tables.write_csv_file"),
    "parquet": Format(_ALL, "long_tables.write_parquet_folder", "long_tables.write_parquet_file"),
    "xlsx": Format(_INDEXES, to_file="workbook.write_workbook"),
    "har": Format(_BLOCKS, to_file="header_arrays.write_header_arrays"),
    "gams": Format(_BLOCKS, "gams.write_gams"),
    "pymrio": Format((*_CORE, "origin", "satellite", SYSTEMS), "mrio.write_systems"),
    "series": Format(
        (*_INDEXES, "coefficient", "bridge_share", "bridge_coefficient"), "series.write_series"
    ),
    "sam": Format(_CORE, "sam.write_sams"),
}
_FILES = {f".{name}": name for name, each in FORMATS.items() if each.to_file}
_OTHER_FILES = (".xls", ".xlsm", ".ods", ".tsv", ".txt", ".json", ".zip", ".gz", ".gdx", ".gms")


def format_for(out: Path, asked: str | None) -> str:
    """The format asked for, or else that of the extension, or else csv."""
    suffix = out.suffix.lower()
    name = asked.lower() if asked else _FILES.get(suffix, "csv")
    if name not in FORMATS:
        raise UsageError(f"There is no format {asked}. Formats: {listed(FORMATS, 20)}.")
    if suffix in (*_FILES, *_OTHER_FILES) and _FILES.get(suffix) != name:
        file = f", or a file that ends in .{name}" if FORMATS[name].to_file else ""
        raise UsageError(
            f"{out}: the format {name} writes no {suffix} file. Name a folder{file}, "
            f"or choose another format: {listed(FORMATS, 20)}."
        )
    return name


def views_for(out: Path, name: str) -> tuple[str, ...]:
    """The views that a format holds. A lone CSV or Parquet file has only the tableau."""
    chosen = FORMATS[name]
    return _CORE if chosen.to_folder and out.suffix.lower() in _FILES else chosen.views


def write_bundle(bundle: Bundle, out: Path, name: str) -> list[Path]:
    """Write whole or not at all, and return the files."""
    chosen = FORMATS[name]
    if out.suffix.lower() in _FILES:
        with whole_file(out) as file:
            _writer(chosen.to_file)(bundle, file)
        return [out]
    with whole_folder(out) as folder:
        place = folder if chosen.to_folder else folder / f"tableau.{name}"
        _writer(chosen.to_folder or chosen.to_file)(bundle, place)
        return [out / file for file in files_in(folder)]


def _writer(name: str | None) -> Writer:
    module, function = str(name).split(".")
    writer: Writer = getattr(import_module(f".{module}", __name__), function)
    return writer
