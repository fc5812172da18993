"""Metrics against a swept column, with 95% intervals: the paper's Fig. 4 and its relatives."""

import textwrap
from math import ceil, nan

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coprime_cli.figures.layout import METRIC_LABELS, Layout, Panel, axis_label
from coprime_cli.figures.style import BOUND, COLUMN_WIDTH, PAGE_WIDTH, Look, looks_for, plain_log_ticks
from coprime_cli.figures.tables import Row, Run
from coprime_cli.linalg.types import Real
from coprime_cli.output.formats import Z95

BOUND_LABEL = "CRB (ideal model)"
LOG_Y_RATIO = 8  # an axis turns logarithmic once its values span this ratio
LOG_X_RATIO = 15
PANEL_HEIGHT, SLANTED_NAMES_HEIGHT = 2.05, 0.55  # inches
LONGEST_LABEL = 44  # characters on one line of the legend


def draw_grid(run: Run, layout: Layout, cells: list[tuple[Panel, str]], columns: int) -> Figure:
    """One axes for each (panel, metric), row by row. Those of one metric share their y axis."""
    looks = looks_for(run.estimators, run.canonical_labels)
    entries = {_wrapped(label): looks[label].line() for label in run.estimators}
    if any(metric == "rmse_deg" for _, metric in cells) and np.isfinite(_column(run.rows, "crb_deg")).any():
        entries[BOUND_LABEL] = BOUND
    width = PAGE_WIDTH if columns > 1 else COLUMN_WIDTH * 1.3
    widths = sorted(0.7 + 0.055 * max(map(len, label.split("\n"))) for label in entries)  # inches
    legend_rows = ceil(len(entries) / max(1, (np.cumsum(widths[::-1]) < width).sum()))
    legend_columns = ceil(len(entries) / legend_rows)
    legend_height = 0.17 * ceil(sum(label.count("\n") + 1 for label in entries) / legend_columns)
    rows = ceil(len(cells) / columns)
    height = PANEL_HEIGHT + SLANTED_NAMES_HEIGHT * isinstance(run.rows[0][layout.x], str)
    figure = Figure(figsize=(width, rows * height + legend_height + 0.5), layout="constrained")

    by_metric: dict[str, list[Axes]] = {}
    for index, (panel, metric) in enumerate(cells):
        siblings = by_metric.setdefault(metric, [])
        axes = figure.add_subplot(rows, columns, index + 1, sharey=siblings[0] if siblings else None)
        siblings.append(axes)
        _draw_panel(axes, panel, layout.x, metric, {label: looks[label] for label in run.estimators})
        letter = f"({chr(ord('a') + index)}) " if len(cells) > 1 else ""
        axes.set_title(textwrap.fill(letter + panel.title, int(13 * width / columns)))
    for metric, siblings in by_metric.items():
        _scale_y(
            siblings[0], [row for panel, shown in cells if shown == metric for row in panel.rows], metric
        )

    trials = sorted({int(count) for count in _column(run.rows, "trials") if count > 0} or {0})
    count = f"{trials[0]:,}" + (f" to {trials[-1]:,}" if len(trials) > 1 else "")
    caption = f"{count} trials a point; bars are 95% intervals" + ("" if run.complete else "; INCOMPLETE RUN")
    figure.suptitle(textwrap.fill("; ".join(filter(None, [layout.constants, caption])), int(17 * width)))
    handles = [Line2D([], [], **style) for style in entries.values()]
    legend = figure.legend(handles, ["-"] * len(handles), loc="outside lower center", ncols=legend_columns)
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)  # set afterwards, or a label that starts with "_" would be left out
    return figure


def _draw_panel(axes: Axes, panel: Panel, x: str, metric: str, looks: dict[str, Look]) -> None:
    names = list(dict.fromkeys(row[x] for row in panel.rows)) if isinstance(panel.rows[0][x], str) else []

    def places(rows: list[Row]) -> Real:
        return np.array([names.index(row[x]) if names else row[x] for row in rows], dtype=float)

    rows = [panel.rows[index] for index in np.argsort(places(panel.rows), kind="stable")]
    for index, (label, look) in enumerate(looks.items()):
        own = [row for row in rows if row["estimator"] == label]
        at, values, style = places(own), _column(own, metric), look.line()
        if names:
            style["linestyle"] = "none"
            at += 0.6 * ((index + 0.5) / len(looks) - 0.5) * (x != "estimator")
        axes.plot(at, values, **style)
        axes.vlines(at, *_interval(own, metric), color=look.color, linewidth=0.8)
    if metric == "rmse_deg":
        bounded = list({row[x]: row for row in rows}.values())
        at, bound = places(bounded), _column(bounded, "crb_deg")
        if names or len(at) == 1:
            at, bound = (at[:, None] + [-0.5, 0.5, nan]).ravel(), np.repeat(bound, 3)
        axes.plot(at, bound, **BOUND, zorder=1.5)
    if np.isnan(_column(rows, metric)).all():
        axes.text(0.5, 0.5, "no values", ha="center", transform=axes.transAxes)
    axes.set(xlabel=axis_label(x), ylabel=METRIC_LABELS[metric])
    if names:
        short = [name if len(name) < 25 else name[:23] + "…" for name in names]
        axes.set_xticks(range(len(names)), short, rotation=35, ha="right", rotation_mode="anchor")
        axes.set_xlim(-0.6, len(names) - 0.4)
    else:
        _scale_x(axes, np.unique(places(rows)))


def _interval(rows: list[Row], metric: str) -> tuple[Real, Real]:
    if metric == "success_rate":  # Wilson's interval, which stays honest at rates of 0 and 1
        rate, k = _column(rows, metric), Z95**2 / _column(rows, "trials")
        middle, half = (rate + k / 2) / (1 + k), np.sqrt(np.abs(k * rate * (1 - rate) + k**2 / 4)) / (1 + k)
        return middle - half, middle + half
    values, margin = _column(rows, metric), Z95 * _column(rows, f"{metric}_se")
    return np.maximum(values - margin, 0), values + margin


def _scale_x(axes: Axes, values: Real) -> None:
    values = values[np.isfinite(values)]
    if len(values) > 2 and values[0] > 0 and values[-1] >= LOG_X_RATIO * values[0]:
        gaps = np.diff(values)
        if gaps[-1] > 2 * gaps[0]:  # an evenly spaced sweep stays linear
            axes.set_xscale("log")
            plain_log_ticks(axes.xaxis)
            return
    if 1 < len(values) <= 7 and np.diff(values).min() > np.ptp(values) / 9:
        axes.set_xticks(values)


def _scale_y(axes: Axes, rows: list[Row], metric: str) -> None:
    values = _column(rows, metric)
    if metric == "rmse_deg":
        values = np.append(values, _column(rows, "crb_deg"))
    values = values[np.isfinite(values)]
    if metric == "success_rate":
        axes.set_ylim(-0.04, 1.04)
    elif len(values) and values.min() > 0 and values.max() >= LOG_Y_RATIO * values.min():
        top = np.nanmax(np.append(values, _interval(rows, metric)[1]))
        margin = (top / values.min()) ** 0.06
        axes.set_ylim(values.min() / margin, top * margin)
        axes.set_yscale("log")
        plain_log_ticks(axes.yaxis)


def _column(rows: list[Row], name: str) -> Real:
    return np.array([row.get(name, nan) for row in rows], dtype=float)


def _wrapped(label: str) -> str:
    return textwrap.fill(label, LONGEST_LABEL)
