"""GEMPACK's header-array (HAR) files."""

from .header import Header
from .reading import is_har, read_har
from .writing import write_har

__all__ = ["Header", "is_har", "read_har", "write_har"]
