"""The keys that describe the array, and the ARRAY of the command line."""

import re
from dataclasses import replace
from functools import partial

from coprime_cli.config.document import Items, Node, Table, Text, rejoined, text_at
from coprime_cli.config.values import Axis, Quantity, combine, read_keys, read_label, take_key, word
from coprime_cli.errors import InputError, unknown
from coprime_cli.model.arrays import MAX_APERTURE, MAX_SENSORS, SensorArray, sensor_array
from coprime_cli.model.designs import DESIGNS

SIZE = Quantity(1, MAX_SENSORS, whole=True)
POSITION = Quantity(
    -MAX_APERTURE, MAX_APERTURE, whole=True, if_fraction="Give positions as multiples of the spacing."
)
MAX_ARRAYS = 1000
SYNONYMS = {
    "uniform": "ula",
    "minimum-redundancy": "mra",
    "co-prime": "coprime",
    "supernested": "super-nested",
    "tca": "thinned",
}


def parse_array(text: str) -> SensorArray:
    """`coprime:3,5`, or positions such as `0,1,4,6`, which keep their order."""
    if not (named := re.fullmatch(r"\s*([A-Za-z][A-Za-z_ -]*?)\s*[:(=]?([^A-Za-z]*?)\)?\s*", text)):
        return sensor_array(POSITION.many(text_at(0, f"[{text.strip(' []()')}]")))
    design = DESIGNS[_family(named[1])]
    sizes = re.findall(r"[^\s,;]+", named[2])
    if len(sizes) == 1 and design.of_sensors:
        return design.of_sensors(SIZE.one(text_at(0, sizes[0])))
    if len(sizes) != len(design.sizes):
        raise InputError(f"'{text[:40]}' needs {' and '.join(design.sizes)}. Write it as {design.example}.")
    return design.build(*(SIZE.one(text_at(0, size)) for size in sizes))


def read_array(node: Node) -> Axis[SensorArray]:
    """One array, or a list of them to compare."""
    entries = _entries(node)
    axes: list[Axis[SensorArray]] = []
    for entry in entries:
        axes.append(_read_entry(entry))
        if sum(len(axis.choices) for axis in axes) > MAX_ARRAYS:
            raise InputError(f"more arrays than the limit of {MAX_ARRAYS}. Split the study in two.")
    choices = [choice for axis in axes for choice in axis.choices]
    names = [array.name for array, _ in choices]
    if len(set(names)) < len(names):
        raise InputError(f"the array {max(names, key=names.count)} is repeated. List each array once.")
    return Axis(choices, axes[0].resolved if len(axes) == 1 else [axis.resolved for axis in axes])


def _entries(node: Node) -> list[Node]:
    if not isinstance(node, Items) or all(isinstance(i, Text) and not i[:1].isalpha() for i in node):
        return [node]  # also a list of positions
    return rejoined(node, lambda _, item: item.isdigit())


def _read_entry(node: Node) -> Axis[SensorArray]:
    if isinstance(node, Text):
        array = parse_array(node)
        return Axis([(array, {})], array.name) if ":" in array.name else _explicit(list(array.positions))
    if isinstance(node, Items):
        return _explicit(POSITION.many(node))
    table = Table(node)
    if (label := take_key(table, "label")) is not None:
        return _labelled(_read_entry(table), read_label(label))
    kind = take_key(table, "type")
    if isinstance(kind, Text) and ":" in kind and all(key.isdigit() and not table[key] for key in table):
        return _read_entry(text_at(kind.line, ",".join([kind, *table])))  # YAML cuts coprime:3,5 at its comma
    if kind is None and any(key.lower() == "positions" for key in table):
        return _explicit(read_keys(table, {"positions": POSITION.many})["positions"])
    if kind is None and not any(key.upper() in ("M", "N") for key in table):
        raise InputError(f"an array needs `positions`, or a `type`: {', '.join(DESIGNS)}.")
    family = "coprime" if kind is None else _family(word(kind))
    design = DESIGNS[family]
    if design.of_sensors and any(key.lower() == "sensors" for key in table):
        design = design._replace(build=design.of_sensors, sizes=("sensors",))
    sizes = read_keys(table, {key: partial(SIZE.sweep, key) for key in design.sizes})
    if len(sizes) < len(design.sizes):
        needed = " and ".join(f"`{key}`" for key in design.sizes)
        raise InputError(f"a {family} array needs {needed}, as in {design.example}.")
    arrays = combine(sizes, lambda given: design.build(**given))
    return Axis(arrays.choices, ({} if kind is None else {"type": family}) | arrays.resolved)


def _labelled(arrays: Axis[SensorArray], label: str) -> Axis[SensorArray]:
    """The arrays of a sweep keep their sizes after the label, as they do after a type."""

    def name(array: SensorArray) -> str:
        return label if len(arrays.choices) == 1 else f"{label}:{array.name.partition(':')[2]}"

    resolved = arrays.resolved if isinstance(arrays.resolved, dict) else {"type": arrays.resolved}
    return Axis(
        [(replace(a, name=name(a)), cells) for a, cells in arrays.choices], resolved | {"label": label}
    )


def _explicit(positions: list[int]) -> Axis[SensorArray]:
    """In a simulation neither the sensors' order nor the origin matters."""
    first = min(positions)
    array = sensor_array(sorted(position - first for position in positions))
    return Axis([(array, {})], {"positions": array.positions.tolist()})


def _family(written: str) -> str:
    name = re.sub("[_ ]", "-", written.lower())
    name = SYNONYMS.get(name, name)
    if name not in DESIGNS:
        raise InputError(unknown("array type", written, DESIGNS))
    return name
