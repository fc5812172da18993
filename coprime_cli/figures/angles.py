"""The two kinds of figure whose x is an angle."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from coprime_cli.config.figures import Wish
from coprime_cli.figures.looks import NO_LINE
from coprime_cli.figures.mapping import Mapping
from coprime_cli.figures.series import Cell
from coprime_cli.figures.sheet import Sheet, Texts
from coprime_cli.figures.style import Drawing
from coprime_cli.figures.styling import Styler
from coprime_cli.figures.tables import Run

TRUTH: dict[str, Any] = {"color": "0.8", "linewidth": 2.2}
MARKERS = 7  # along a spectrum; they tell the curves apart in grey


def draw_spectra(run: Run, mapping: Mapping, wish: Wish, cells: list[Cell]) -> Drawing:
    sheet, styler, legend = Sheet(wish, len(cells)), Styler(run, mapping, wish), dict[str, dict[str, Any]]()
    floor = min(
        -10, min(series.y.min() for cell in cells for series in cell.series if series.role != "truth")
    )
    left, right = wish.x_range or (-90, 90)
    for axes, cell in zip(sheet.axes, cells, strict=True):
        for index, series in enumerate(cell.series):
            x, style = np.array(series.x), styler.line(series.rows[0])
            style["markersize"] *= 0.8
            if series.role == "truth":
                axes.vlines(x, 0, 1, transform=axes.get_xaxis_transform(), zorder=1.2, **(style := TRUTH))
            elif series.role == "lines":
                axes.vlines(x, -1000, series.y, color=style["color"], linewidth=0.7)
                axes.plot(x, series.y, **(style := style | NO_LINE), zorder=3)
            else:
                places = (
                    left + (right - left) * (np.arange(MARKERS) + (index + 0.5) / len(cell.series)) / MARKERS
                )
                style["linewidth"] = style.get("linewidth", 0.8)
                axes.plot(
                    x, series.y, **style, markevery=np.searchsorted(x, places).clip(0, len(x) - 1).tolist()
                )
            legend[series.name] = style
        _frame(
            axes, "Angle (°)", "Spectrum (dB)", (left, right), wish.y_range or (1.03 * floor, -0.06 * floor)
        )
        axes.grid(False, axis="x")
    sheet.name([cell.title for cell in cells])
    entries = dict(sorted(((k, v) for k, v in legend.items() if k), key=lambda entry: entry[1] is TRUTH))
    return sheet.finish(Texts("; ".join(filter(None, [mapping.constants, "first trial"])), "", entries))


def draw_estimates(run: Run, mapping: Mapping, wish: Wish, cells: list[Cell]) -> Drawing:
    sheet, styler, legend = Sheet(wish, len(cells)), Styler(run, mapping, wish), dict[str, dict[str, Any]]()
    every, ranges = [series for cell in cells for series in cell.series], []
    for angles in (np.concatenate([s.x for s in every]), np.concatenate([[*s.x, *s.y] for s in every])):
        margin = 0.06 * (np.nanmax(angles) - np.nanmin(angles)) or 1
        ranges.append((np.nanmin(angles) - margin, np.nanmax(angles) + margin))
    for axes, cell in zip(sheet.axes, cells, strict=True):
        axes.plot([-90, 90], [-90, 90], **TRUTH, zorder=1.2)
        for series in cell.series:
            legend[series.name] = style = styler.line(series.rows[0]) | NO_LINE
            style["markersize"] = 2.5
            axes.plot(series.x, series.y, **style, markeredgewidth=0.4)
        _frame(axes, "True angle (°)", "Estimate (°)", wish.x_range or ranges[0], wish.y_range or ranges[1])
    sheet.name([cell.title for cell in cells])
    trials = max(series.rows[0]["trials"] for series in every)
    failed = dict.fromkeys(series.name for series in every if np.isnan(series.y).any())
    note = (
        f"Failed trials, and those stored without angles, are missing: {', '.join(failed)}." if failed else ""
    )
    title = "; ".join(filter(None, [mapping.constants, f"{trials} trials"]))
    return sheet.finish(Texts(title, note, legend if mapping.curves else {}))


def _frame(axes: Axes, x: str, y: str, x_range: tuple[float, float], y_range: tuple[float, float]) -> None:
    axes.set(xlabel=x, ylabel=y, xlim=x_range, ylim=y_range)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 3, 5, 10]))
