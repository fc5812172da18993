"""One look for every figure, and one colour and marker for each estimator."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from coprime_cli.config.figures import WIDTHS
from coprime_cli.files import write_atomically
from coprime_cli.process import warnings_ignored

COLUMN_WIDTH, PAGE_WIDTH = WIDTHS["column"], WIDTHS["page"]
SETTINGS = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # both come with matplotlib; the first matches Times
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "figure.titlesize": 9,
    "legend.fontsize": 8,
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
    "legend.handlelength": 3.0,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "legend.borderpad": 0.2,
    "mathtext.fontset": "stix",
    "savefig.dpi": 250,
    "pdf.fonttype": 42,  # TrueType; IEEE rejects Type 3
    "svg.hashsalt": "coprime",
    "text.hinting": "none",  # quicker, and print has no pixels to fit
    "text.parse_math": False,  # a label with dollar signs stays text
}
_DRAWING = RLock()  # matplotlib's settings and fonts belong to the whole process
_BY_FORMAT: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},  # far quicker than the default, and hardly larger
}


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings, whatever the user's matplotlibrc says (it may turn TeX on)."""
    # Its warnings are of a label in another script, which shows as boxes, or of a crowded layout.
    with _DRAWING, matplotlib.style.context(["default", SETTINGS]), warnings_ignored():
        yield


class Drawing(Figure):
    """A figure that keeps our settings whenever it is drawn, and that a notebook shows without pyplot."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with house_style():
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png", dpi=150)
        return content.getvalue()


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis in plain numbers, as densely as its span allows."""
    low, high = sorted(axis.get_view_interval())
    steps = (1, 2, 5) if high < 500 * low else (1,)
    axis.set_major_locator(MaxNLocator(5) if high < 6 * low else LogLocator(subs=steps, numticks=9))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _as_power(value) if low < 5e-4 else f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def _as_power(value: float) -> str:
    digits, exponent = f"{value:.1e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if digits == "1.0" else f"{digits.removesuffix('.0')}·{power}"


def encode(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    Figure.savefig(figure, content, format=kind, **_BY_FORMAT.get(kind, {}))
    figure.set_layout_engine(None)  # laid out once, alike in every format
    return content.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the path's ending names."""
    write_atomically(path, encode(figure, path.suffix[1:].lower()))
