"""Figures of single trials, from the store: spectra, and estimates against the truth."""

import numpy as np

from coprime_cli.config.figures import Wish
from coprime_cli.figures.mapping import Mapping, grouped, map_columns
from coprime_cli.figures.series import Cell, Series, renamed
from coprime_cli.figures.tables import Row, Run, as_row
from coprime_cli.linalg.types import Real
from coprime_cli.output.store import STORE_NAME, Store, open_store

MOST_TRIALS = 500  # in a picture of estimates
FLOOR_DB = -70


def stored_cells(run: Run, wish: Wish, best_point: bool = False) -> tuple[Mapping, list[Cell]] | None:
    """None without a store. With `best_point`, only the point with the highest SNR and the most snapshots."""
    with open_store(run.folder / STORE_NAME, create=False) as store:
        rows = [as_row(cells) | {"key": key, "stored": trials} for cells, key, trials in store.shown()]
        if not rows:
            return None
        if best_point:
            best = max(rows, key=lambda row: (row["snr_db"], row["snapshots"]))
            rows = [row for row in rows if all(str(row[key]) == str(best[key]) for key in run.keys)]
        mapping = map_columns(run, wish, rows)
        read = _spectra if wish.kind == "spectrum" else _estimates
        cells = [
            Cell(
                renamed(panel.title, wish), wish.kind, read(store, grouped(panel.rows, mapping.curves), wish)
            )
            for panel in mapping.panels
        ]
    return mapping, [cell for cell in cells if cell.series]


def _series(name: str, role: str, row: Row, x: Real, y: Real) -> Series:
    return Series(name, role, [row], x.tolist(), y, y, y)


def _spectra(store: Store, curves: dict[str, list[Row]], wish: Wish) -> list[Series]:
    """In decibels below each one's highest point."""
    found, truths = [], dict[float, Row]()
    for name, (row, *_) in curves.items():
        first = store.read(row["key"], 1, values=True)
        if (spectrum := first.spectrum) is not None:
            levels = spectrum.values
            levels = levels - levels.max() if levels.min() < 0 else 10 * np.log10(np.maximum(levels, 1e-30))
            role = "lines" if spectrum.lines else "data"
            found.append(
                _series(
                    renamed(name, wish),
                    role,
                    row,
                    spectrum.angles_deg.round(4),
                    np.maximum(levels, FLOOR_DB).round(3),
                )
            )
            truths |= dict.fromkeys(first.values["true_doas_deg"][0], row)
    if not found:
        return []
    label = wish.names.get("truth", "True angles")
    return [*found, _series(label, "truth", found[0].rows[0], np.array(list(truths)), np.zeros(len(truths)))]


def _estimates(store: Store, curves: dict[str, list[Row]], wish: Wish) -> list[Series]:
    found = []
    for name, (row, *_) in curves.items():
        held = store.read(row["key"], min(row["stored"], MOST_TRIALS), values=True).values
        if "doas_deg" in held and np.isfinite(held["doas_deg"]).any():
            true, estimated = held["true_doas_deg"].ravel(), held["doas_deg"].ravel()
            label = renamed(name or row["estimator"], wish)
            found.append(_series(label, "data", row | {"trials": len(held["doas_deg"])}, true, estimated))
    return found
