"""Finding users' files and reading them. `registry` lists the readers."""

from ...schemas.errors import Unrecognised
from .discovery import Candidate, find_files
from .registry import read_source

__all__ = ["Candidate", "Unrecognised", "find_files", "read_source"]
