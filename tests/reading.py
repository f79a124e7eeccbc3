"""Read one file as the command line would, with any damage in it refused."""

import hashlib
import pickle
from contextlib import suppress
from uuid import uuid4

from quesnay.flows.steps.damage import refuse, require_sound
from quesnay.schemas.tables.source import Source, SourceFile
from quesnay.warehouse.sources import find_files, read_source
from quesnay.warehouse.sources.registry import reader_version
from quesnay.warehouse.sources.settings.recipes import load_recipe


def read_content(content, name):
    return _sound(SourceFile(name, hashlib.sha256(content).hexdigest(), content))


def read_path(path):
    return _sound(find_files([path])[0].file)


def _sound(file):
    source = read_source(file)
    refuse(source.reading.faults)
    for dataset in source.reading.totals["dataset"].unique():
        require_sound(source, load_recipe(dataset))
    return source.reading


def reading_workbooks_once(folder, read_source=read_source):
    """A `read_source` that keeps each workbook's checked reading in a folder, for all processes.

    Hundreds of updates read the same workbooks. One that a test has edited has other bytes, and a
    reader that a test has changed has another version, so those are read afresh.
    """
    folder.mkdir(exist_ok=True)

    def read(file):
        if not file.name.endswith((".xlsx", ".xls")):
            return read_source(file)
        kept = folder / f"{hashlib.sha256(file.content).hexdigest()}-{reader_version()}"
        if kept.exists():
            name, reading = pickle.loads(kept.read_bytes())
            if name == file.name or reading.faults.is_empty():  # Only a fault names its file.
                return Source(file, reading)
        source, draft = read_source(file), folder / uuid4().hex
        draft.write_bytes(pickle.dumps((file.name, source.reading)))
        with suppress(PermissionError):  # On Windows, while another process reads it.
            draft.replace(kept)
        return source

    return read
