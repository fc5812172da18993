"""Octave's text, which its `save` writes unless told otherwise: blocks under `# name:` and `# type:`."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice
from math import prod
from typing import NamedTuple

import numpy as np

from coprime_cli.errors import InputError
from coprime_cli.files import decode, read_bytes
from coprime_cli.recordings.formats.matlab import field_name
from coprime_cli.recordings.formats.source import Source
from coprime_cli.recordings.variable import Variable, held

_START = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)
_NUMERIC = re.compile(r"(float )?(complex )?matrix|u?int\d+ matrix")


class _Block(NamedTuple):
    name: str
    kind: str
    body: str

    def count(self, key: str) -> int:
        found = re.search(rf"^[#%] {key}: (\d+)", self.body, re.MULTILINE)
        return int(found[1]) if found else 0

    @property
    def words(self) -> list[str]:
        return re.sub(r"[#%].*|[(),]", " ", self.body).replace("NA", "nan").split()

    @property
    def shape(self) -> list[int]:
        axes = self.count("ndims")
        return list(map(int, self.words[:axes])) if axes else [self.count("rows"), self.count("columns")]


def recognises(source: Source) -> bool:
    head = re.sub(r"\r\n?", "\n", source.head.replace(b"\0", b"").decode("latin-1").lstrip("ïþÿ»¿"))
    return head.startswith("Octave-1-") or bool(_START.search(head))


def read(source: Source) -> Iterator[Variable]:
    if source.head.startswith(b"Octave-1-"):
        raise InputError(f"{source.name}: Octave's own binary format is not read. Save it with `save -v7`.")
    parts = _START.split(decode(read_bytes(source.path), source.name))
    blocks = deque(map(_Block, parts[1::3], (kind.strip() for kind in parts[2::3]), parts[3::3]))
    while blocks:
        yield from _next_value(blocks[0].name.strip(), blocks)


def _next_value(name: str, blocks: deque[_Block]) -> Iterator[Variable]:
    """Take one block, and those that it holds."""
    block = blocks.popleft()
    if block.kind == "cell":
        for number in range(1, prod(block.shape) + 1):
            yield from _next_value(f"{name}{{{number}}}", blocks)
    elif block.kind == "scalar struct":
        for _ in range(block.count("length")):
            yield from _next_value(f"{name}.{blocks[0].name}", blocks)
    elif block.kind in ("struct", "class"):
        for _ in range(block.count("length")):
            field = blocks.popleft()  # a cell, with an element for each struct
            for number in range(1, (count := prod(field.shape)) + 1):
                yield from _next_value(field_name(name, field.name, number, count), blocks)
    elif _NUMERIC.fullmatch(block.kind):
        axes = block.count("ndims")
        values = np.array(list(map(float, islice(block.words, axes, None))))
        values = values.view(complex) if "complex" in block.kind else values
        yield held(name, values.reshape(block.shape, order="F" if axes else "C"))
