"""The CSV files and the manifest of a run's folder."""

import csv
import io
import json
import platform
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from coprime_cli.config.plan import Cell, Point, Row, Study
from coprime_cli.files import as_cell, write_atomically
from coprime_cli.output import paired
from coprime_cli.output.formats import FORMAT_VERSION
from coprime_cli.output.metrics import COLUMNS, METRICS, summarize, summarize_structure
from coprime_cli.trials.blocks import Outcome
from coprime_cli.trials.scores import PROPERTIES
from coprime_cli.version import __version__

NORMS = ("q_norm2", "r_norm2", "p_norm2")


@dataclass
class Summary:
    """What one point adds to each table."""

    results: list[Row] = field(default_factory=list)
    structure: list[Row] = field(default_factory=list)
    convergence: list[Row] = field(default_factory=list)
    paired: list[Row] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)  # by label: the first failed trial, and its cause


def summarize_point(point: Point, outcomes: dict[str, Outcome]) -> Summary:
    """Reduce each estimator's trials, given by its label, to rows."""
    summary = Summary()
    for label, outcome in outcomes.items():
        cells = point.cells | {"estimator": label}
        summary.results.append(cells | summarize(outcome.records))
        summary.structure.append(cells | summarize_structure(outcome.records))
        for index, norms in enumerate(outcome.norms):
            summary.convergence.append(cells | {"round": index} | dict(zip(NORMS, norms, strict=True)))
        summary.seconds[label] = outcome.seconds
        if outcome.failure:
            summary.failures[label] = (
                f"trial {outcome.records['failed'].argmax()} of {point}: {outcome.failure}"
            )
    records = {label: outcome.records for label, outcome in outcomes.items()}
    summary.paired = [point.cells | row for row in paired.compare(records)]
    return summary


def result_rows(summaries: list[Summary]) -> list[Row]:
    """The rows of results.csv."""
    return [row for summary in summaries for row in summary.results]


def write_tables(study: Study, summaries: list[Summary], complete: bool) -> None:
    """Write every table, then run.json."""
    folder, keys = study.folder, list(study.points[0].cells)
    labels = [estimator.label for estimator in study.config.estimators]
    _write_csv(folder / "results.csv", [*keys, "estimator", *COLUMNS], result_rows(summaries))
    _write_csv(folder / "paired.csv", [*keys, *paired.COLUMNS], (row for s in summaries for row in s.paired))
    for metric in METRICS:
        wide = (
            {key: s.results[0][key] for key in keys} | {str(r["estimator"]): r[metric] for r in s.results}
            for s in summaries
            if s.results
        )
        _write_csv(folder / f"{metric.removesuffix('_deg')}.csv", [*keys, *labels], wide)
    structure = (row for summary in summaries for row in summary.structure)
    _write_csv(folder / "structure.csv", [*keys, "estimator", "trials", *PROPERTIES], structure)
    if convergence := [row for summary in summaries for row in summary.convergence]:
        _write_csv(folder / "convergence.csv", [*keys, "estimator", "round", *NORMS], convergence)
    else:
        (folder / "convergence.csv").unlink(missing_ok=True)

    manifest = {
        "format_version": FORMAT_VERSION,
        "complete": complete,
        "config": study.config.resolved(),
        "canonical_labels": {e.label: e.canonical_label for e in study.config.estimators},
        "versions": {"coprime-cli": __version__, "python": platform.python_version()}
        | {package: version(package) for package in ("numpy", "numba")},
        "seconds": {label: round(sum(s.seconds.get(label, 0) for s in summaries), 3) for label in labels},
    }
    write_atomically(folder / "run.json", (json.dumps(manifest, indent=2) + "\n").encode())


def _write_csv(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    content = text.getvalue().encode()
    if not path.is_file() or path.read_bytes() != content:  # the date then tells if the figures are current
        write_atomically(path, content)


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return as_cell(value)
    return "" if value is None else f"{value:.12g}"  # the metrics were rounded to six digits before
