"""A limit on the search that is counted in work, so that every machine gives the same answer."""

from dataclasses import dataclass

from .figures import Figures

WHOLE = 1_500_000.0
"""The work for all of a user's files. It is some ten seconds of a processor."""

_FIXED, _CELLS_A_LINE = 100, 100


@dataclass
class Budget:
    """The work that a search may still do.

    Attributes:
        left: How much, in lines of tables that are read.
        is_cut: Whether anything was left untried for want of it.
    """

    left: float = WHOLE
    is_cut: bool = False

    def allows(self, *tables: Figures | None, share: float = 1.0) -> bool:
        """Say whether these tables may be read once more, and if so count a `share` of that."""
        if self.left <= 0:
            self.is_cut = True
            return False
        shapes = (table.values.shape for table in tables if table)
        self.left -= share * (_FIXED + sum(r + c + r * c / _CELLS_A_LINE for r, c in shapes))
        return True
