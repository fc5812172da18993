"""YAML to a tree of text that remembers its lines.

YAML's own typing is not used, because it reads `-10:5:10` as −36310, `010` as 8 and `1e3` as text, and lets
a repeated key win. Here every scalar stays text until the key that it belongs to gives it a meaning.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from coprime_cli.errors import InputError
from coprime_cli.files import decode, read_bytes

MAX_BYTES = 256_000
MAX_DEPTH = 20
MAX_VALUES = 50_000  # counted with every alias expanded


class _Placed:
    line = 0
    given: tuple[Any, ...] = ()  # the Python value, where the config is a dictionary


class Text(_Placed, str):
    quoted = False


class Items(_Placed, list["Node"]):
    source = ""  # a bracketed list as it was typed, where the spacing of the commas matters


class Table(_Placed, dict[Text, "Node"]):
    pass


Node = Text | Items | Table


class Problem(NamedTuple):
    line: int
    key: str
    message: str


class Problems(InputError):
    """Collects what is wrong, so that a user sees all of it at once."""

    def __init__(self, *found: Problem) -> None:
        super().__init__()
        self.found = list(found)

    def add(self, key: Text, message: str) -> None:
        self.found.append(Problem(key.line, key, message))

    @contextmanager
    def at(self, key: Text) -> Iterator[None]:
        """Note bad input inside the block against this key, and go on."""
        try:
            yield
        except Problems as inner:
            self.found += inner.found
        except InputError as error:
            self.add(key, str(error))

    def check(self) -> None:
        if self.found:
            raise self


def text_at(line: int, value: str) -> Text:
    text = Text(value)
    text.line = line
    return text


def read_document(path: Path, problems: Problems) -> Table:
    """Parse a file. What leaves the rest readable, such as a repeated key, is added to `problems`."""
    data = read_bytes(path, MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{path}: larger than the limit of {MAX_BYTES // 1000} kB. Write long lists as ranges."
        )
    source = "\n".join(map(_mend_line, decode(data, path).split("\n")))
    try:
        root = _Builder(source, problems).document()
    except yaml.YAMLError as error:
        raise Problems(_syntax_problem(error, source)) from None
    if not isinstance(root, Table):
        raise InputError(f"{path}: expected lines of `key: value`. `coprime init smoke` writes an example.")
    return root


def _mend_line(line: str) -> str:
    """Repair the slips that YAML rejects but that can mean only one thing."""
    if not line.strip():
        return ""
    line = re.sub(r"^( *[A-Za-z_]\w*):(?=[-−–+.\d\[{])", r"\1: ", line)  # snr_db:5
    if not re.search(r"[{}\"']", line):  # -10 : 5 : 10
        line = re.sub(r"(?<![\w.])([\d.]+(?:°| ?dB)?)[ \t]*:[ \t]*(?=[-−–+.\d])", r"\1:", line)
    return re.sub(r"(?<=[\]}]);(?=\s*(#|$))", "", line)  # MATLAB's closing semicolon


def _syntax_problem(error: yaml.YAMLError, source: str) -> Problem:
    mark = getattr(error, "context_mark", None) or getattr(error, "problem_mark", None)
    lines = source.split("\n")
    index = min(mark.line, len(lines) - 1) if mark else 0
    remedy = "Write `key: value`, close every bracket and quote, and indent evenly with spaces, not tabs."
    cause = getattr(error, "problem", None) or "a control character"
    return Problem(index + 1, lines[index].strip()[:40], f"not valid YAML ({cause}). {remedy}")


class _Builder:
    """Builds the tree from the parser's events, so that a limit is met before the work that it forbids."""

    def __init__(self, source: str, problems: Problems) -> None:
        self.source, self.problems = source, problems
        self.events: Iterator[Any] = yaml.parse(source, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.values = self.deepest = 0

    def document(self) -> Node | None:
        root = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.node(event, 0)
                if root and node:
                    raise Problems(Problem(node.line, "---", "a second document. Keep one study to a file."))
                root = root or node
        return root

    def node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise Problems(
                    Problem(line, f"*{event.anchor}", "no such anchor ends above. Define it first.")
                )
            node, values, height = self.anchors[event.anchor]
            self.count(line, values, depth + height)
            return node
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|seq|map)", event.tag):
            raise Problems(Problem(line, event.tag, "tags are not read. Write the plain value."))
        values, deepest, self.deepest = self.values, self.deepest, depth
        self.count(line, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            node = Text(event.value)
            node.quoted = bool(event.style)
        else:
            node = (
                self.items(event, depth) if isinstance(event, yaml.SequenceStartEvent) else self.table(depth)
            )
        node.line = line
        if event.anchor:
            self.anchors[event.anchor] = node, self.values - values, self.deepest - depth
        self.deepest = max(deepest, self.deepest)
        return node

    def count(self, line: int, values: int, depth: int) -> None:
        self.values, self.deepest = self.values + values, max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise Problems(Problem(line, "", f"nested deeper than the limit of {MAX_DEPTH}. Flatten it."))
        if self.values > MAX_VALUES:
            message = f"more values than the limit of {MAX_VALUES}, with aliases expanded. Use ranges."
            raise Problems(Problem(line, "", message))

    def items(self, start: Any, depth: int) -> Items:
        items = Items()
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.node(event, depth + 1))
        if start.flow_style and event.end_mark:
            items.source = re.sub(r"#.*", "", self.source[start.start_mark.index : event.end_mark.index])
        return items

    def table(self, depth: int) -> Table:
        table, merged = Table(), Table()
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key, value = self.node(event, depth + 1), self.node(next(self.events), depth + 1)
            if not isinstance(key, Text):
                raise Problems(Problem(key.line, "", "a key must be a word. Write `key: value`."))
            if key == "<<":
                for other in reversed(value) if isinstance(value, Items) else [value]:
                    if not isinstance(other, Table):
                        raise Problems(Problem(key.line, key, "only `key: value` pairs can be merged."))
                    merged.update(other)
            elif key in table:
                self.problems.add(key, repeated(key, table))
            else:
                table[key] = value
        return Table(merged | table)


def rejoined(items: Items, continues: Callable[[Text, Text], bool]) -> list[Node]:
    """Mend what YAML cuts at the comma, as in [coprime:3,5] or [h-psd-t(mu=1,tol=0.1)]."""
    entries: list[Node] = []
    for item in items:
        last = entries[-1] if entries else None
        if isinstance(last, Text) and isinstance(item, Text) and continues(last, item):
            entries[-1] = text_at(last.line, f"{last},{item}")
        else:
            entries.append(item)
    return entries


def repeated(key: str, table: Table) -> str:
    first = next(other for other in table if other == key)
    return f"this key is repeated (it is also on line {first.line}). Keep one of them."
