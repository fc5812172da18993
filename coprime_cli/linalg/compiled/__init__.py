"""The inner loops, compiled by Numba at first use and cached on disk.

Only the modules of `linalg` import these, and only inside functions, so that what computes nothing never
waits for Numba. A kernel allocates nothing and trusts its arguments.
"""

import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding
from numba.core import event

from coprime_cli.errors import RunError

if getattr(numba.config, "DISABLE_JIT", False):
    raise RunError("NUMBA_DISABLE_JIT is set, but these loops run only compiled. Unset it.")

_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    "fastmath": {"contract"},
}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls, once for each kind of number in its last argument."""
    variants: dict[str, Any] = {}

    def call(*arguments: Any) -> None:
        if (kind := arguments[-1].dtype.char) not in variants:
            variants[kind] = _compiled(function, kind, tuple(map(numba.typeof, arguments)))
        variants[kind](*arguments)

    return call


def _compiled(function: Callable[..., Any], kind: str, signature: tuple[Any, ...]) -> Any:
    # Each variant gets cache files of its own. Numba's index of shared ones is not safe from other processes,
    # and it overlooks a change to a helper in another file.
    variant = FunctionType(function.__code__, function.__globals__)
    variant.__qualname__ = f"{function.__name__}_{kind.encode().hex()}_{_fingerprint():08x}"
    compiled: Any = numba.njit(variant, **_OPTIONS)
    with suppress(RuntimeError):  # neither the package's folder nor the user's cache is writable
        compiled.enable_caching()
    # Before it reads its cache, Numba spends half a second setting up its compiler. These kernels call nothing
    # but the C library, so they can be read at once. A Numba without these names just takes the long way.
    with suppress(AttributeError):
        compiled._cache.load_overload = compiled._cache._load_overload
    with event.install_listener("numba:compile", _Announcer()), suppress(OSError):  # a full disk
        try:
            compiled.compile(signature)
        except (EOFError, pickle.UnpicklingError):  # a cache file that a crash has cut short
            compiled.recompile()  # this empties the cache
            compiled.compile(signature)
    return compiled


@cache
def _fingerprint() -> int:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return zlib.crc32(sources + binding.get_host_cpu_name().encode())


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call."""
    compiled: Callable[..., Any] = numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)
    return compiled


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        logging.getLogger("coprime_cli").info("Compiling for this processor, once. It takes some seconds.")

    def on_end(self, _: object) -> None:
        pass
