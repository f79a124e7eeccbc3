"""Errors that a user can act on. The command line prints them without a traceback."""

from collections.abc import Iterable
from typing import Self


class QuesnayError(Exception):
    """Base of every error that Quesnay raises on purpose.

    Attributes:
        file: The file at fault, if there is one.
    """

    exit_status = 1
    file: str | None = None

    def about(self, file: object) -> Self:
        """Name the file at fault, for programs. Most messages begin with it, and need not."""
        self.file = str(file)
        return self


class DataError(QuesnayError, ValueError):
    """A problem in a file, a recipe or the warehouse. The message names the place and the cause."""


class Unrecognised(DataError):
    """A sound file of no kind that a reader knows. In a folder, it is skipped."""


class NoInput(Unrecognised):
    """A file of a known kind that is nothing to reconcile, such as a requirements table."""


class UsageError(QuesnayError, ValueError):
    """A wrong call, whatever the data."""

    exit_status = 2


class UnknownChoice(UsageError, DataError):
    """A name that is none of the choices, where release 0.1 raised a DataError for it."""


class WrongType(UsageError, DataError, TypeError):
    """An argument of the wrong kind, for which release 0.1 raised a DataError or a TypeError."""


def listed(names: Iterable[object], most: int = 6) -> str:
    """Join the first `most` names for a message, and count the rest."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def all_faults(place: str, faults: Iterable[str], closing: str = "") -> DataError:
    """Make one error of the messages about a `place`.

    A single message stands alone. Several make a list, with `closing` under it.
    """
    first, *others = dict.fromkeys(faults)
    if not others:
        return DataError(first)
    items = (each.removeprefix(f"{place}: ").replace("\n", "\n  ") for each in (first, *others))
    lines = [f"{place}: there are {len(others) + 1} faults.", *(f"- {item}" for item in items)]
    return DataError("\n".join([*lines, closing]).rstrip())
