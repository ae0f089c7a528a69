"""Compiling kernels with numba, once, and loading them quickly ever after.

Kernels allocate nothing. numba then need not count references to their arrays, which would cost more than a
column's arithmetic does, and a stored kernel needs nothing of numba's run-time library.
"""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

Kernel = Callable[..., Any]
_OPTIONS = {
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


class _Cache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load a kernel without first importing all that numba would need to compile it, which takes 0.3 s."""
        with self._guard_against_spurious_io_errors():
            if (found := self._load_overload(signature, context)) is not None:
                return found
        _give_notice(kept=True)
        context.refresh()
        return None

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return *super()._index_key(signature, codegen), _shared_source()


@cache
def _shared_source() -> str:
    """Return a digest of the files whose code is compiled into kernels elsewhere. numba watches only a kernel's own."""
    files = (Path(__file__).with_name(name) for name in ("compiler.py", "lanes.py", "factors.py", "kernels.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


@cache
def _give_notice(*, kept: bool) -> None:
    logging.getLogger("drypit").warning(
        "Compiling the solver for this computer. It takes up to half a minute, %s.",
        "this once" if kept else "in every run: no folder is writable. Set NUMBA_CACHE_DIR to one",
    )


def kernel(function: Kernel) -> Kernel:
    """Compile `function` on first use, to run without the interpreter's lock. Keep it if anywhere is writable."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        try:
            compiled._cache = _Cache(function)
        except RuntimeError:  # A read-only install and no home folder.
            _give_notice(kept=False)
    return compiled


def inlined(function: Kernel) -> Kernel:
    """Compile `function` as a part of the kernels that call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
