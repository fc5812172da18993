"""Which column of a sweep goes on the x axis, and which make the panels."""

from typing import Any, NamedTuple

from coprime_cli.errors import InputError, unknown
from coprime_cli.figures.tables import POINT_COLUMNS, Row, Run

METRIC_LABELS = {
    "rmnse": "RMNSE",
    "rmn_sse": "RMN-SSE",
    "rmse_deg": "RMSE (°)",
    "success_rate": "Success rate",
}
# For each column: its axis label, and its form in a title.
NAMES = {
    "array": ("Array", "{}"),
    "sources": ("Sources K", "K = {}"),
    "snr_db": ("SNR (dB)", "SNR = {} dB"),
    "snapshots": ("Snapshots Q", "Q = {}"),
    "estimator": ("", "{}"),
    "count": ("Sources K", "K = {}"),
    "random": ("Sources K", "K = {}"),
    "sensors": ("Sensors L", "L = {}"),
    "center": ("Centre (°)", "centre {}°"),
    "separation": ("Separation (°)", "separation {}°"),
    "min_separation": ("Least separation (°)", "least separation {}°"),
    "start": ("First angle (°)", "from {}°"),
    "step": ("Separation (°)", "separation {}°"),
    "stop": ("Last angle (°)", "to {}°"),
    "spacing": ("Spacing (wavelengths)", "spacing {} λ"),
    "correlation": ("Source correlation", "correlation {}"),
    "gain_error_db": ("Gain error (dB)", "gain error {} dB"),
    "phase_error_deg": ("Phase error (°)", "phase error {}°"),
    "position_error_wavelengths": ("Position error (wavelengths)", "position error {} λ"),
    "coupling": ("Mutual coupling", "coupling {}"),
}


class Panel(NamedTuple):
    title: str
    rows: list[Row]


class Layout(NamedTuple):
    x: str  # "estimator" for a single point
    panels: list[Panel]
    constants: str  # what all the panels share


def lay_out(run: Run, x: str | None = None) -> Layout:
    """By default the numeric column with the most values is x. The other swept columns make the panels."""
    rows, keys = run.rows, run.keys
    varied = [key for key in keys if _distinct(rows, [key]) > 1]
    if x is None:
        tie_order = [key for key in keys if key not in POINT_COLUMNS] + ["snapshots", "snr_db", "sources"]
        numeric = [key for key in tie_order if key in varied and all(row[key] == row[key] for row in rows)]
        fallback = "array" if "array" in varied else "estimator"
        x = max(numeric, key=lambda key: _distinct(rows, [key]), default=fallback)
    elif (
        x := ({"q": "snapshots", "snr": "snr_db"} | {k.lower(): k for k in keys}).get(x.lower(), x)
    ) not in keys:
        raise InputError(f"{run.folder}: --x: {unknown('column', x, keys)}")
    by = [key for key in varied if key != x]
    for key in reversed(by.copy()):  # a column that follows from the others adds no panels
        others = [x, *(other for other in by if other != key)]
        if _distinct(rows, others) == _distinct(rows, [*others, key]):
            by.remove(key)
    panels: dict[str, list[Row]] = {}
    for row in rows:
        panels.setdefault(describe(row, by), []).append(row)
    settings = {key: value for key, value in run.settings.items() if key in NAMES and key not in keys}
    constants = describe(rows[0] | settings, [key for key in [*keys, *settings] if key not in varied])
    return Layout(x, [Panel(*panel) for panel in panels.items()], constants)


def axis_label(column: str) -> str:
    return NAMES.get(column, (column,))[0]


def describe(row: Row, columns: list[str]) -> str:
    """`SNR = −4 dB, Q = 150`."""
    present = [column for column in columns if row.get(column, "") == row.get(column)]  # NaN is not
    parts = (NAMES.get(c, ("", f"{c} = {{}}"))[1].format(_shown(row[c])) for c in present)
    return ", ".join(dict.fromkeys(parts))


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.12g}".replace("-", "−")


def _distinct(rows: list[Row], columns: list[str]) -> int:
    return len({tuple(str(row[column]) for column in columns) for row in rows})
