"""Text for the user, on a terminal, in a log, in any code page, or with no stream at all."""

import codecs
import io
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from coprime_cli.process import shared

LOG = logging.getLogger("coprime_cli")  # the layers that never print leave their notes here
_IN_ASCII = str.maketrans(
    {"−": "-", "–": "-", "·": "*", "×": "x", "±": "+/-", "′": "'", "’": "'", "…": "...", "≥": ">=", "≤": "<="}
    | {"π": "pi", "θ": "theta", "μ": "mu", "λ": "lambda", "²": "^2", "─": "-", "°": " deg"}
)


def legible(text: str, stream: Any = None) -> str:
    """Our symbols in ASCII, unless the stream (by default standard output) takes Unicode."""
    if _takes_unicode(stream or sys.stdout):
        return text
    return text.replace("(°)", "(deg)").replace("2π", "2*pi").translate(_IN_ASCII)


def write_legibly(stream: Any) -> None:
    """Make one of the command's own streams take any text. Users' letters stay, if its code page has them."""
    if not isinstance(stream, io.TextIOWrapper):
        return
    if _takes_unicode(stream):
        stream.reconfigure(errors="replace")
    elif not (stream.errors or "").startswith("coprime"):
        encoding = stream.encoding

        def spell(error: Any) -> tuple[bytes, int]:
            text = error.object[error.start : error.end].translate(_IN_ASCII)
            undecoded = all(
                letter.isascii() or "\udc80" <= letter <= "\udcff" for letter in text
            )  # a file's name
            return text.encode(encoding, "surrogateescape" if undecoded else "backslashreplace"), error.end

        codecs.register_error(f"coprime-{encoding}", spell)
        stream.reconfigure(encoding="ascii", errors=f"coprime-{encoding}")


def _takes_unicode(stream: Any) -> bool:
    return (getattr(stream, "encoding", None) or "utf-8").lower().startswith("utf")


def say(message: str) -> None:
    """A line on standard error that leaves a progress bar whole."""
    if sys.stderr is not None:
        bars = sys.modules.get("tqdm")
        with bars.tqdm.external_write_mode(sys.stderr) if bars else nullcontext():
            print(legible(message, sys.stderr), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said:  # every worker sends the same
            self._said.add(note)
            say(note)


@shared
@contextmanager
def _notes_wanted() -> Iterator[None]:
    level = LOG.level
    LOG.setLevel(logging.INFO)
    try:
        yield
    finally:
        LOG.setLevel(level)


@contextmanager
def notes_shown(shown: bool = True) -> Iterator[None]:
    LOG.addHandler(handler := _Notes() if shown else logging.NullHandler())
    try:
        with _notes_wanted():
            yield
    finally:
        LOG.removeHandler(handler)
