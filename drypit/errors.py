"""The ways in which a run ends without a result."""

from collections.abc import Iterator
from contextlib import contextmanager


class DrypitError(Exception):
    """Base of every error that drypit raises on purpose. Its text is meant for the user."""


class InputError(DrypitError, ValueError):
    """The input cannot be used. The text names the item and the remedy (exit status 2)."""


class SolveError(DrypitError, RuntimeError):
    """There is no trustworthy solution (exit status 3)."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Start each line of an `InputError` raised inside with the file or item that it is about."""
    try:
        yield
    except InputError as error:
        prefix = f"{source}: "
        lines = (prefix + line.removeprefix(prefix) for line in str(error).splitlines())
        raise InputError("\n".join(lines)) from None
