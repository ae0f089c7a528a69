"""Borrowing gmsh, which keeps its state globally and changes that of the process."""

import os
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from drypit.errors import SolveError

_LOCK = threading.Lock()


@contextmanager
def own_model(options: Mapping[str, float]) -> Iterator[Any]:
    """Yield gmsh with an empty model and these options, to one thread at a time, and leave it as it was found."""
    with _LOCK:
        gmsh = _import_gmsh()
        borrowed = gmsh.isInitialized()
        if not borrowed:
            with _process_kept():
                gmsh.initialize(readConfigFiles=False, interruptible=False)
        model, before = gmsh.model.getCurrent(), {name: gmsh.option.getNumber(name) for name in options}
        try:
            for name, value in options.items():
                gmsh.option.setNumber(name, value)
            gmsh.model.add("drypit")
            yield gmsh
        finally:
            if borrowed:
                gmsh.model.remove()
                gmsh.model.setCurrent(model)
                for name, value in before.items():
                    gmsh.option.setNumber(name, value)
            else:
                gmsh.finalize()


def _import_gmsh() -> Any:
    try:
        import gmsh
    except OSError as error:
        raise SolveError(
            f"the 3-D mesher, gmsh, needs system libraries ({error}). On Debian or Ubuntu: "
            "sudo apt-get install libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libgomp1"
        ) from None
    return gmsh


@contextmanager
def _process_kept() -> Iterator[None]:
    """Undo what starting gmsh does to the search paths and the stack limit, which child processes would inherit.

    With no limit on the stack, glibc gives each new thread of a child 2 MB in place of 8.
    """
    if sys.platform != "win32":
        import resource

        limit = resource.getrlimit(resource.RLIMIT_STACK)
    try:
        yield
    finally:
        if sys.platform != "win32":
            resource.setrlimit(resource.RLIMIT_STACK, limit)
        for name in ("PATH", "PYTHONPATH"):
            if name in os.environ:
                os.putenv(name, os.environ[name])
            else:
                os.unsetenv(name)
