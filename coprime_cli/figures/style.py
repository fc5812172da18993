"""One look for every figure, and one colour and marker for each estimator."""

import io
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from coprime_cli.files import write_atomically
from coprime_cli.process import warnings_ignored

PAGE_WIDTH = 7.16  # inches: two IEEE columns
COLUMN_WIDTH = 3.5
SETTINGS = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # both come with matplotlib; the first matches Times
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "figure.titlesize": 9,
    "legend.fontsize": 8.5,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markeredgewidth": 0.8,
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "savefig.dpi": 250,
    "pdf.fonttype": 42,  # TrueType; IEEE rejects Type 3
    "svg.hashsalt": "coprime",
    "text.parse_math": False,  # a label with dollar signs stays text
}
_DRAWING = RLock()  # matplotlib's settings and fonts belong to the whole process
_NO_DATE: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class Look(NamedTuple):
    """Markers are hollow and differ in size, and dashes differ, so that coinciding curves all show."""

    color: str
    marker: str
    markersize: float
    linestyle: Any

    def line(self) -> dict[str, Any]:
        return {**self._asdict(), "markerfacecolor": "none"}


# Okabe and Ito's and Tol's colours, which colour-blind readers can tell apart.
LOOKS = {
    "am(sampling=selection)": Look("#666666", "v", 5, (0, (1, 1.5))),
    "am": Look("#0072B2", "o", 7.5, "-"),
    "psr": Look("#E69F00", "x", 4.5, (0, (3, 3))),
    "ss": Look("#999933", "+", 6, (0, (1, 4))),
    "h-psd-t(mu=0.25)": Look("#56B4E9", "s", 3.5, (0, (5, 1.5, 1, 1.5))),
    "h-psd-t": Look("#009E73", "D", 4, (0, (6, 2))),
    "structured": Look("#D55E00", "^", 5.5, "-"),
    "spa": Look("#CC79A7", "P", 5, (0, (3, 1, 1, 1))),
    "ml": Look("#332288", "*", 7, "-"),
}
LOOKS["h-psd-t(mu=1.5)"] = LOOKS["h-psd-t"]
_COLOURS = ("#882255", "#117733", "#AA4499", "#44AA99", "#CC6677", "#663300", "#004488")
_MARKERS = ("p", "<", ">", "h", "d", "1", "X", "2", "H")
_DASHES = ((0, (4, 1)), (0, (2, 1)), (0, (7, 1, 1, 1, 1, 1)), (0, (1, 1)))
SPARE_LOOKS = [Look(_COLOURS[i % 7], _MARKERS[i % 9], 4.5 + i % 2 * 2, _DASHES[i % 4]) for i in range(252)]
BOUND: dict[str, Any] = {"color": "0.72", "linewidth": 3.2}  # wide, to show behind a curve that reaches it


def looks_for(labels: Iterable[str], canonical: Mapping[str, str]) -> dict[str, Look]:
    """A look follows from what the estimator is, not from its label or its place in the list."""
    names = {label: canonical.get(label, label) for label in labels}
    looks: dict[str, Look] = {}
    for label in sorted(names, key=lambda label: (names[label], label)):
        first = zlib.crc32(names[label].encode()) % len(SPARE_LOOKS)
        fixed = [LOOKS[names[label]]] if names[label] in LOOKS else []
        colours, markers = {x.color for x in looks.values()}, {x.marker for x in looks.values()}
        # Only a clash within this run moves an estimator off its first choice.
        looks[label] = min(
            fixed + SPARE_LOOKS[first:] + SPARE_LOOKS[:first],
            key=lambda look: (look in looks.values(), look.marker in markers, look.color in colours),
        )
    return looks


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings, whatever the user's matplotlibrc says (it may turn TeX on)."""
    # Its warnings are of a label in another script, which shows as boxes, or of a crowded layout.
    with _DRAWING, matplotlib.style.context(["default", SETTINGS]), warnings_ignored():
        yield


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis in plain numbers, as densely as its span allows."""
    low, high = sorted(axis.get_view_interval())
    steps = (1, 2, 5) if high < 500 * low else (1,)
    axis.set_major_locator(MaxNLocator(5) if high < 6 * low else LogLocator(subs=steps, numticks=9))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def encode(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, metadata=_NO_DATE.get(kind))
    figure.set_layout_engine(None)  # laid out once, alike in every format
    return content.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the path's ending names."""
    write_atomically(path, encode(figure, path.suffix[1:].lower()))
