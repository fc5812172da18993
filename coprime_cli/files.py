"""Reading text as people save it, and writing files so that a fault never leaves half of one."""

import codecs
import os
import re
import secrets
import shutil
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from coprime_cli.errors import InputError, RunError

_MARKS = [  # UTF-32's marks begin with UTF-16's, so they come first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_INVISIBLE = {
    "\u00a0": " ",
    "\u2007": " ",
    "\u2009": " ",
    "\u202f": " ",
    "\u200b": "",
    "\ufeff": "",
    "\x1a": "",
}
_DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
_FORMULA_STARTS = ("=", "+", "-", "@")


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """A file's content, or its first `limit` bytes."""
    try:
        with path.open("rb") as file:
            return file.read(limit)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the current folder.") from None
    except UnicodeEncodeError:
        raise InputError(
            f"{path}: this locale cannot spell the name. Set the variable PYTHONUTF8=1."
        ) from None
    except OSError as error:
        cause = "this is a folder" if path.is_dir() else error.strerror
        raise InputError(f"{path}: cannot be read ({cause}). Name a file that you may read.") from None


def decode(data: bytes, path: Path, forms: str = "plain text in UTF-8") -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain spaces and plain line ends."""
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:200]:  # UTF-16 without a mark: ASCII's high bytes are zero
        encodings = ["utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if not re.search(r"[\x00-\x08]", text):
            for mark, plain in _INVISIBLE.items():
                text = text.replace(mark, plain)
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: this is not a text file, or it is cut short. Save it as {forms}.")


def plain_dashes(text: str) -> str:
    """Turn the typographic minus, and the dashes that stand for it in PDFs, into hyphens."""
    return text.translate(_DASHES)


def as_cell(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def from_cell(cell: str) -> str:
    """Undo `as_cell`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def name_of(path: Path) -> str:
    """A file's name as text, also where the locale could not decode it."""
    return path.name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file, so that a reader or a crash sees either all of the old one or all of the new."""
    write_together([(path, content)])


def write_together(files: Sequence[tuple[Path, bytes | None]]) -> None:
    """Replace files in order, or with None remove them. If one cannot be, those before it are put back."""
    undo: list[tuple[Path, Path | None]] = []
    with ExitStack() as scraps:

        def scrap(path: Path) -> Path:
            aside = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
            scraps.callback(_remove, aside)
            return aside

        try:
            staged = []
            for path, content in files:  # all that needs space comes first
                path.parent.mkdir(parents=True, exist_ok=True)
                new = None if content is None else _written(scrap(path), content)
                old = _copied(path, scrap(path)) if len(files) > 1 and path.is_file() else None
                staged.append((path, new, old))
            for path, new, old in staged:
                _put(new, path)
                undo.append((path, old))
        except OSError as error:
            raise RunError(
                f"cannot write {path}: {error.strerror}. {_undone(undo)} Free some disk space, close any "
                "program that holds the file, or choose a folder that you may write to."
            ) from None


def _written(path: Path, content: bytes) -> Path:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return path


def _copied(path: Path, copy: Path) -> Path:
    """With its date, which tells whether figures are as new as their tables."""
    status = path.stat()
    os.utime(shutil.copyfile(path, copy), ns=(status.st_atime_ns, status.st_mtime_ns))
    return copy


def _put(source: Path | None, path: Path) -> None:
    if source:
        source.replace(path)
    else:
        path.unlink(missing_ok=True)


def _undone(undo: list[tuple[Path, Path | None]]) -> str:
    try:
        while undo:
            _put(undo[-1][1], undo[-1][0])
            undo.pop()
    except OSError:
        return f"{', '.join(path.name for path, _ in undo)} had been replaced already."
    return "Nothing was overwritten."


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink(missing_ok=True)
