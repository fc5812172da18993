"""The data files that a function names. Their content is in the trials' key, and a cluster gets copies."""

import atexit
import hashlib
from collections.abc import Iterable, Iterator
from contextlib import chdir, contextmanager
from functools import cache
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp
from threading import RLock
from typing import NamedTuple

from coprime_cli.errors import InputError, RunError
from coprime_cli.files import read_bytes
from coprime_cli.model.streams import digest

MOST_BYTES = 500 * 2**20
_inside = RLock()  # the current folder is the whole process's, and a Dask worker may have several threads


class DataFiles(NamedTuple):
    folder: str = ""
    hashes: tuple[tuple[str, str], ...] = ()  # by name

    def contents(self) -> dict[str, bytes]:
        """Of those that can travel: the ones within the folder."""
        return {name: read_bytes(Path(self.folder, name)) for name, _ in self.hashes if _is_within(name)}

    def receive(self, contents: dict[str, bytes]) -> None:
        """On a cluster's worker."""
        with _inside:
            for name, content in contents.items():
                if _is_within(name) and not (path := self._copies() / name).exists():
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(content)

    def home(self) -> Path:
        """The folder in which the files have the content that the key promises."""
        if not (changed := self._changed(Path(self.folder))):
            return Path(self.folder)
        if not self._changed(self._copies()):
            return self._copies()
        raise RunError(
            f"{changed[0]} has changed since the run began, or a worker lacks it. Run again. Only files within the "
            "function's folder, named without `..`, travel to a cluster."
        )

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Make that the current folder, so that the function finds its files by the names that it gave."""
        if not self.hashes:
            yield
            return
        with _inside, chdir(self.home()):
            yield
        self.home()

    def _copies(self) -> Path:
        return _scratch() / digest(self.hashes)

    def _changed(self, folder: Path) -> list[str]:
        return [name for name, known in self.hashes if not _has_hash(folder / name, known)]


def read_data_files(names: Iterable[str], folders: list[Path]) -> DataFiles:
    """From the first folder that holds them all."""
    if not (names := sorted(set(names))):
        return DataFiles()
    folder = next((f for f in folders if all((f / name).is_file() for name in names)), folders[0])
    for name in names:
        read_bytes(folder / name, 0)
    if sum((folder / name).stat().st_size for name in names) > MOST_BYTES:
        raise InputError(f"its files are larger than the limit of {MOST_BYTES // 2**20} MB. Name fewer.")
    return DataFiles(str(folder.resolve()), tuple((name, _hash(folder / name)) for name in names))


def _is_within(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def _has_hash(path: Path, known: str) -> bool:
    try:
        status = path.stat()
        return _matches(path, known, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError:
        return False


@cache
def _matches(path: Path, known: str, *_status: int) -> bool:
    return _hash(path) == known


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _scratch() -> Path:
    atexit.register(rmtree, folder := mkdtemp(prefix="coprime-"), ignore_errors=True)
    return Path(folder)
