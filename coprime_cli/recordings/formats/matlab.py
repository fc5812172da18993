"""MATLAB's v4 to v7. Version 7.3 is HDF5."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from coprime_cli.recordings.formats.source import Source
from coprime_cli.recordings.variable import Variable, held


def recognises(source: Source) -> bool:
    head = source.head
    is_v5 = head.startswith(b"MATLAB") and b"MAT-file" in head[:30]
    return is_v5 or head[124:128] in (b"\0\1IM", b"\1\0MI") or any(_is_v4(head, order) for order in "<>")


def _is_v4(head: bytes, order: str) -> bool:
    """It has no mark, but starts with five numbers and a name."""
    kind, rows, columns, imaginary, length = struct.unpack(f"{order}5I", head[:20].ljust(20, b"\xff"))
    name = head[20 : 20 + length]
    sane = kind < 5000 and max(rows, columns) < 2**31 and imaginary < 2
    return sane and name.endswith(b"\0") and name[:-1].decode("latin-1").isidentifier()


def read(source: Source) -> Iterator[Variable]:
    from scipy.io import loadmat

    with source.path.open("rb") as file:
        for name, value in loadmat(file).items():
            if not name.startswith("__"):
                yield from _unpacked(name, value)


def field_name(name: str, field: str, number: int, count: int) -> str:
    """As MATLAB writes a field of the `number`th of `count` structs."""
    return f"{name}({number}).{field}" if count > 1 else f"{name}.{field}"


def _unpacked(name: str, value: Any) -> Iterator[Variable]:
    if not isinstance(value, np.ndarray):
        return
    if not value.dtype.hasobject:
        yield held(name, value)
        return
    for number, item in enumerate(value.ravel("F"), 1):
        if value.dtype.names is None:
            yield from _unpacked(f"{name}{{{number}}}", item)
        for field in value.dtype.names or ():
            yield from _unpacked(field_name(name, field, number, value.size), item[field])
