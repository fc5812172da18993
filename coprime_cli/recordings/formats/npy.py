"""NumPy's .npy, which is mapped, and .npz."""

import re
import zipfile
from collections.abc import Iterator
from functools import partial

import numpy as np

from coprime_cli.errors import InputError
from coprime_cli.recordings.formats.source import Source
from coprime_cli.recordings.variable import Variable, held

MARK = b"\x93NUMPY"
_PICKLE = re.compile(rb"\x80(?:[\x02\x03][c}\](]|[\x04\x05]\x95)")
_OBJECTS = re.compile(rb"'\|O\d*'")


def recognises(source: Source) -> bool:
    head = source.head
    return MARK.startswith(head[:6]) or head.startswith((b"PK\3\4", b"PK\5\6")) or bool(_PICKLE.match(head))


def read(source: Source) -> Iterator[Variable]:
    if source.head.startswith(b"PK"):
        yield from _archived(source)
    elif _PICKLE.match(source.head) or _holds_objects(source.head):
        raise _pickled(source)
    else:
        yield Variable("", partial(np.load, source.path, mmap_mode="r", allow_pickle=False))


def _archived(source: Source) -> Iterator[Variable]:
    with zipfile.ZipFile(source.path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise InputError(
                f"{source.name}: an archive or a workbook without NumPy arrays. Unzip it, or save it as CSV."
            )
        pickled = []
        for name in names:
            with archive.open(name) as file:
                if _holds_objects(file.read(1024)):
                    pickled.append(name)
                    continue
                file.seek(0)
                yield held(name.removesuffix(".npy"), np.lib.format.read_array(file, allow_pickle=False))
        if pickled == names:
            raise _pickled(source)


def _holds_objects(head: bytes) -> bool:
    return bool(_OBJECTS.search(head.partition(b"}")[0]))


def _pickled(source: Source) -> InputError:
    return InputError(
        f"{source.name}: holds pickled Python objects. They are never unpickled, since that can run code. "
        "Save a plain complex array with numpy.save."
    )
