"""Finding users' files and reading them. `registry` lists the readers."""

from ...schemas.errors import Unrecognised
from ...schemas.tables.source import Candidate
from .discovery import find_files
from .registry import read_source

__all__ = ["Candidate", "Unrecognised", "find_files", "read_source"]
