"""A function that is an object in memory, as in a notebook.

What it does may hang on any global, closure or attribute, so nothing shows that it is unchanged since an earlier
run. Its trials are therefore never reused.
"""

import inspect
import pickle
import sys
import sysconfig
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property, lru_cache, partial
from typing import Any

from coprime_cli.errors import RunError
from coprime_cli.trials.own.code import describe


class InMemory:
    def __init__(self, function: Callable[..., Any] | None, packed: bytes = b"") -> None:
        self._function, self._packed = function, packed

    def identity(self) -> None:
        return None

    def get(self) -> Callable[..., Any]:
        return self._function if self._function is not None else _unpacked(self._packed)

    def describe(self, error: BaseException) -> str:
        return describe(error, {getattr(getattr(_core(self.get()), "__code__", None), "co_filename", "")})

    def __reduce__(self) -> tuple[Any, ...]:
        return InMemory, (None, self.packed)

    @cached_property
    def packed(self) -> bytes:
        """With the code as it is in memory: the module on disk may have been edited since its import."""
        import cloudpickle

        module = sys.modules.get(getattr(_core(self.get()), "__module__", ""))
        installed = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
        is_users = not (getattr(module, "__file__", None) or installed[0]).startswith(installed)
        with ExitStack() as stack:
            if module and is_users and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            return bytes(cloudpickle.dumps(self.get()))


def name_of(function: object) -> str:
    while isinstance(function, partial) and not hasattr(function, "__name__"):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def _core(function: Any) -> Any:
    """The plain function within wrappers and objects."""
    while isinstance(function := inspect.unwrap(function), partial):
        function = function.func
    return function if inspect.isroutine(function) else type(function).__call__


@lru_cache(8)
def _unpacked(packed: bytes) -> Callable[..., Any]:
    try:
        function: Callable[..., Any] = pickle.loads(packed)
    except Exception as error:
        raise RunError(f"a worker cannot rebuild your function ({error}). Run with workers=1.") from None
    return function
