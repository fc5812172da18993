"""The inner loops, compiled by Numba at first use and cached on disk.

Only the modules of `linalg` import these, and only inside functions, so that what computes nothing never
waits for Numba. A kernel allocates nothing and trusts its arguments. Numba notices a change to a kernel's own
file alone: after editing `lanes.py`, delete `__pycache__` here.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import event

_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    "fastmath": {"contract"},
}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls."""
    compiled: Any = numba.njit(function, **_OPTIONS)
    with suppress(RuntimeError):  # neither the package's folder nor the user's cache is writable
        compiled.enable_caching()

    def call(*arguments: Any) -> Any:
        if not compiled.overloads:
            with event.install_listener("numba:compile", _Announcer()), suppress(OSError):  # a full disk
                compiled.compile(tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return call


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call."""
    compiled: Callable[..., Any] = numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)
    return compiled


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not _Announcer.announced:
            _Announcer.announced = True
            logging.getLogger("coprime_cli").info(
                "Compiling for this processor, once. It takes some seconds."
            )

    def on_end(self, _: object) -> None:
        pass
