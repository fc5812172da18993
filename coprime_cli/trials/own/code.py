"""The user's Python files. Their text travels with each block, so a worker needs no copy of them."""

import ast
import builtins
import sys
import traceback
from collections.abc import Callable, Container
from importlib.util import decode_source
from pathlib import Path
from threading import RLock
from types import ModuleType
from typing import Any, NamedTuple

from coprime_cli.errors import InputError
from coprime_cli.files import decode, read_bytes
from coprime_cli.model.streams import digest
from coprime_cli.trials.own.data import DataFiles

MAX_BYTES = 1_000_000
_loading = RLock()  # a Dask worker may have several threads


class Code(NamedTuple):
    """The text of a file and of the files beside it that it imports, by module name. The file comes first."""

    folder: str
    sources: dict[str, str]
    data: DataFiles = DataFiles()

    def identity(self) -> str:
        main, *others = self.sources.items()
        return digest(main[1], others)

    def load(self, name: str | None = None) -> ModuleType:
        """Run a file, once in each process."""
        name = name or next(iter(self.sources))
        unique = self._module(name)
        with _loading:
            if unique not in sys.modules:
                module = sys.modules[unique] = ModuleType(unique)
                file = module.__file__ = str(Path(self.folder, f"{name}.py"))
                if self.data.hashes and (home := self.data.home()) != Path(self.data.folder):
                    module.__file__ = str(home / f"{name}.py")  # beside the copies of its data files
                vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
                try:
                    exec(compile(self.sources[name], file, "exec", dont_inherit=True), vars(module))
                except BaseException:
                    del sys.modules[unique]
                    raise
            return sys.modules[unique]

    def unload(self) -> None:
        for name in self.sources:
            sys.modules.pop(self._module(name), None)

    def _module(self, name: str) -> str:
        return f"coprime_own_{digest(self.folder, self.sources, name, *self.data.hashes)}"

    def describe(self, error: BaseException) -> str:
        """An exception, after the last of the user's lines that it passed."""
        return describe(error, {str(Path(self.folder, f"{name}.py")) for name in self.sources})

    def _import(self, name: str, *arguments: Any, **keywords: Any) -> ModuleType:
        return self.load(name) if name in self.sources else builtins.__import__(name, *arguments, **keywords)


class InFile(NamedTuple):
    """A function in the user's code."""

    code: Code
    name: str

    def identity(self) -> dict[str, object]:
        return {"code": self.code.identity(), "function": self.name}

    def get(self) -> Callable[..., Any]:
        function: Callable[..., Any] = getattr(self.code.load(), self.name)
        return function

    def describe(self, error: BaseException) -> str:
        return self.code.describe(error)


def describe(error: BaseException, files: Container[str]) -> str:
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    own = [f"{Path(file).name}:{line}: " for file, line in places if file in files]
    return "".join([*own[-1:], type(error).__name__, f": {error}" if str(error) else ""])[:500]


def read_code(path: Path) -> Code:
    sources: dict[str, str] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        if file.stem not in sources:
            sources[file.stem] = _read_source(file)
            beside = (path.with_name(f"{name}.py") for name in _imports(sources[file.stem], file))
            waiting += filter(Path.is_file, beside)
    return Code(str(path.parent.resolve()), sources)


def _read_source(path: Path) -> str:
    data = read_bytes(path, MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{path}: larger than the limit of {MAX_BYTES // 1000} kB. Keep data in another file."
        )
    try:
        return decode(data, path) if b"\0" in data else decode_source(data)
    except (SyntaxError, UnicodeDecodeError):  # saved in a Windows code page
        return decode(data, path)


def _imports(source: str, path: Path) -> list[str]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError) as error:
        cause, line = getattr(error, "msg", error), getattr(error, "lineno", 1)
        raise InputError(f"{path}:{line}: not valid Python ({cause}). Mend that line.") from None
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return names + [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
