"""Read one file as the command line would, with any damage in it refused."""

import hashlib

from quesnay.flows.steps.damage import refuse, require_sound
from quesnay.schemas.tables.source import SourceFile
from quesnay.warehouse.sources import find_files, read_source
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
