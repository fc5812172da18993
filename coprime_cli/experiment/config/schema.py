"""The keys of a config. All of it is checked before any work starts, and all faults are reported at once."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError, ValidationInfo

from coprime_cli.errors import InputError
from coprime_cli.estimators.table import Estimator, make_estimator
from coprime_cli.experiment.config.arrays import read_array
from coprime_cli.experiment.config.doas import read_doas
from coprime_cli.experiment.config.document import Node, Problem, Problems, Table, read_document, text_at
from coprime_cli.experiment.config.estimators import DEFAULT_ESTIMATORS, read_estimators
from coprime_cli.experiment.config.values import Axis, Quantity, known_keys
from coprime_cli.model.arrays import SensorArray
from coprime_cli.model.scene import MAX_DB

TRIALS = Quantity(1, 10_000_000, whole=True)
SEED = Quantity(0, 2**128, whole=True)
MAX_PROBLEMS = 30  # shown; a file with more is probably no config
EXAMPLES = {
    "array": "`M: 3` and `N: 5`",
    "doas": "`doas: [-20, 10, 35]`",
    "snr_db": "`snr_db: 0`",
    "snapshots": "`snapshots: 200`",
}


def _read_by(reader: Callable[[Any], Any]) -> PlainValidator:
    return PlainValidator(lambda node: reader(node))


def _sweep(key: str, quantity: Quantity) -> PlainValidator:
    return _read_by(partial(quantity.sweep, key))


def _findable_doas(node: Node, info: ValidationInfo) -> Axis[Any]:
    doas = read_doas(node)
    if "array" in info.data:
        smallest = min(info.data["array"].values, key=lambda array: array.coarray_size)
        for estimator in info.data.get("estimators") or [make_estimator("am", {})]:
            estimator.check_sources(smallest, max(map(len, doas.values)))
    return doas


class Config(BaseModel):
    """A key's check may use the keys above it."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)

    array: Annotated[Axis[SensorArray], _read_by(read_array)]
    estimators: Annotated[list[Estimator], _read_by(read_estimators)] = Field(
        default_factory=lambda: [make_estimator(name, {}) for name in DEFAULT_ESTIMATORS]
    )
    doas: Annotated[Axis[Any], PlainValidator(_findable_doas)]
    snr_db: Annotated[Axis[float], _sweep("snr_db", Quantity(-MAX_DB, MAX_DB, "dB"))]
    snapshots: Annotated[Axis[int], _sweep("snapshots", Quantity(1, 1e12, whole=True))]
    trials: Annotated[int, _read_by(TRIALS.one)] = 1000
    precision: Annotated[float | None, _read_by(Quantity(1e-6, 0.5).one)] = None
    seed: Annotated[int, _read_by(SEED.one)] = 0

    def resolved(self) -> dict[str, Any]:
        """The config in plain values with every default filled in. It is itself a valid config."""
        plain: dict[str, Any] = {
            key: getattr(value, "resolved", value) for key, value in self if value is not None
        }
        plain["estimators"] = [{"name": e.name, **e.options, "label": e.label} for e in self.estimators]
        return {**plain.pop("array"), **plain}


def load_config(path: Path, trials: int | None = None, seed: int | None = None) -> Config:
    """Read and check a file. `trials` and `seed`, if given, replace the file's."""
    problems = Problems()
    try:
        table = known_keys(
            read_document(path, problems), ["M", "N", *list(Config.model_fields)[1:]], problems
        )
        for key, value in {"trials": trials, "seed": seed}.items():
            if value is not None:
                table.pop(text_at(0, key), None)
                table[text_at(0, key)] = text_at(0, str(value))
        config = _validate(table)
    except Problems as error:
        problems.found += error.found
    if problems.found:
        raise InputError(describe(problems, path))
    return config


def _validate(table: Table) -> Config:
    if pair := [key for key in table if key in ("M", "N")]:
        table[text_at(pair[0].line, "array")] = Table({key: table.pop(key) for key in pair})
    try:
        return Config.model_validate({str(key): value for key, value in table.items()})
    except ValidationError as invalid:
        problems, lines = Problems(), {key: key.line for key in table}
        for error in invalid.errors():
            key = str(error["loc"][0])
            if error["type"] == "missing":
                problems.add(text_at(0, key), f"this is missing. Add it, for example {EXAMPLES[key]}.")
                continue
            cause = error["ctx"]["error"]
            with problems.at(text_at(lines[text_at(0, key)], "M, N" if pair and key == "array" else key)):
                raise cause from None
        raise problems from None


def describe(problems: Problems, path: Path) -> str:
    """A line for each problem, in the file's order: `file:line: key: cause and remedy`."""

    def line(problem: Problem) -> str:
        place = f"{path}:{problem.line}" if problem.line else str(path)
        return ": ".join(filter(None, [place, problem.key[:60], problem.message]))

    found = sorted(set(problems.found))
    more = [f"… and {len(found) - MAX_PROBLEMS} more."] if len(found) > MAX_PROBLEMS else []
    return "\n".join([*map(line, found[:MAX_PROBLEMS]), *more])
