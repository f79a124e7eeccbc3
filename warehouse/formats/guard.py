"""The guards around a reader: whatever goes wrong, the user learns in which file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ...schemas.errors import DataError, QuesnayError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class ReaderFault(DataError):
    """A failure that the reader did not foresee. The fuzzer counts each one as a bug."""


def guarded(
    name_of: Callable[[Any], object],
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """`name_of` gives the file's name from the reader's first argument."""

    def decorate(read: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(read)
        def guarded_read(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            try:
                return read(*args, **kwargs)
            except QuesnayError:
                raise
            except BaseException as error:
                # A Rust library's panic is no Exception, and each library has its own class.
                if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
                    raise
                name = name_of([*args, *kwargs.values()][0])
                raise ReaderFault(f"{name}: {_explained(error)}") from error

        return guarded_read

    return decorate


@contextmanager
def refusing(
    damage: tuple[type[Exception], ...], message: Callable[[Exception], str]
) -> Iterator[None]:
    """Turn the errors that mean `damage` into a DataError. One that is already so is kept."""
    try:
        yield
    except DataError:
        raise
    except damage as error:
        raise DataError(message(error)) from None


def _explained(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory to read it. Free some, or split the file."
    cause = str(error).partition("\n")[0][:200]
    return (
        f"it could not be read ({type(error).__name__}: {cause}). "
        "It may be damaged: get a fresh copy. If it is sound, report this as a bug in Quesnay."
    )
