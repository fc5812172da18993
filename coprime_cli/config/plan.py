"""From a config to the points of a study."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from coprime_cli.config.schema import Config, load_config
from coprime_cli.config.values import Axis, combine
from coprime_cli.errors import InputError
from coprime_cli.model.scene import Errors, RandomDoas, Scene
from coprime_cli.model.streams import digest

# Raise this when sampling, a DoA method or a score changes, so that stored trials are not taken for new ones.
TRIAL_VERSION = 1

Cell = str | int | float | None
Row = dict[str, Cell]


@dataclass(frozen=True)
class Point:
    scene: Scene
    cells: Row  # that name it in the tables
    keys: dict[str, str]  # for each estimator's label, its trials' key in the store

    def __str__(self) -> str:
        parts = (f"{k}={v:g}" if isinstance(v, float) else f"{k}={v}" for k, v in self.cells.items())
        return ", ".join(part for part in parts if not part.endswith("=None"))


@dataclass(frozen=True)
class Study:
    path: Path
    folder: Path
    config: Config
    points: list[Point]

    @property
    def keys(self) -> list[str]:
        return [key for point in self.points for key in point.keys.values()]


def load_study(path: Path, out: Path, trials: int | None = None, seed: int | None = None) -> Study:
    """Read a config and lay out its points. Nothing is written."""
    config = load_config(path, trials, seed)
    if not path.stem.strip(". "):
        raise InputError(f"{path}: the file's name cannot name a folder of results. Rename it.")
    try:
        points = _points(config)
    except InputError as error:
        raise InputError(f"{path}: the sweeps together: {error}") from None
    for estimator in config.estimators:
        if estimator.label in points[0].cells:
            raise InputError(f"{path}: the label '{estimator.label}' is a column's name. Choose another.")
    return Study(path, out / path.stem, config, points)


def _points(config: Config) -> list[Point]:
    scenes = combine(
        {key: value for key, value in config if isinstance(value, Axis)}, partial(_scene, config.powers_db)
    )
    swept = dict.fromkeys(name for _, columns in scenes.choices for name in columns)
    identities = {estimator.label: estimator.identity() for estimator in config.estimators}
    points = []
    for scene, columns in scenes.choices:
        cells: Row = {"array": scene.array.name, "sources": scene.sources}
        cells |= {"snr_db": scene.snr_db, "snapshots": scene.snapshots}
        origin = digest(TRIAL_VERSION, config.seed, scene.identity())
        keys = {label: digest(origin, identity) for label, identity in identities.items()}
        points.append(Point(scene, cells | {name: columns.get(name) for name in swept}, keys))
    return points


def _scene(powers_db: list[float] | None, given: dict[str, Any]) -> Scene:
    array, doas, offsets = given["array"], given["doas"], powers_db or []
    if "spacing" in given:
        array = replace(array, spacing=given["spacing"])
    if not isinstance(doas, RandomDoas):
        offsets = [offset for _, offset in sorted(zip(doas, offsets, strict=False))]
        doas = tuple(sorted(doas))
    errors = Errors(**{key: given[key] for key in Errors._fields if key in given})
    return Scene(array, doas, given["snr_db"], given["snapshots"], tuple(offsets), errors)
