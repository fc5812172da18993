"""The numeric arrays in a file, whose kind is told by its content and not by its name. Nothing is unpickled."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from coprime_cli.errors import InputError
from coprime_cli.files import read_bytes
from coprime_cli.linalg.types import Matrices
from coprime_cli.recordings.text import read_text

Named = Iterator[tuple[str, Any]]
HDF5_MARK = b"\x89HDF\r\n\x1a\n"
PICKLE_REMEDY = (
    "They are never unpickled, since that can run code. Save a plain complex array with numpy.save."
)
PAIRS = [("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q")]  # the fields of a complex number


@dataclass(frozen=True)
class Variable:
    name: str
    open: Callable[[], Matrices]  # a .npy file is mapped anew each time, so that its pages can be let go
    is_text: bool = False
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        values = self.open()
        kind = "complex" if is_complex(values) else "real"
        return f"{self.name or 'the array'} ({'×'.join(map(str, values.shape))}, {kind})"


def read_variables(path: Path) -> list[Variable]:
    head = read_bytes(path, 1024)
    if not head:
        raise InputError(f"{path}: the file is empty. Save the recording again.")
    if head[:1] == b"\x80" and head[1:2] in b"\2\3\4\5":
        raise InputError(f"{path}: holds pickled Python objects. {PICKLE_REMEDY}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if b"\x93NUMPY".startswith(head[:6]):
                found = [Variable("", partial(np.load, path, mmap_mode="r", allow_pickle=False))]
                found = [variable for variable in found if _is_numeric(variable.open())]
            elif reader := _archive_reader(path, head):
                arrays = {name: values for name, values in reader(path) if _is_numeric(values)}
                found = [
                    Variable(name, partial(np.asarray, v)) for name, v in (arrays | _joined(arrays)).items()
                ]
            else:
                values, notes = read_text(path)
                found = [Variable("", partial(np.asarray, values), is_text=True, warnings=tuple(notes))]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries raise many kinds for a broken file
        if "object" in str(error).lower() and isinstance(error, ValueError):
            raise InputError(f"{path}: holds pickled Python objects. {PICKLE_REMEDY}") from None
        raise InputError(
            f"{path}: the file is truncated or damaged ({str(error)[:100]}). Copy or save it again."
        ) from None
    if not found:
        raise InputError(f"{path}: holds no array of numbers. Save the snapshots as one complex matrix.")
    return found


def _joined(arrays: dict[str, Matrices]) -> dict[str, Matrices]:
    """Complex arrays from real ones that are named as their parts: `I` and `Q`, or `y_re` and `y_im`."""
    reals = {
        name.lower(): name for name, values in arrays.items() if values.size > 1 and not is_complex(values)
    }
    joined = {}
    for (lower, name), (real, imag) in product(reals.items(), PAIRS):
        for part in re.finditer(rf"(?<![a-z]){real}(?![a-z])", lower) if real != "r" else []:
            other = reals.get(lower[: part.start()] + imag + lower[part.end() :])
            if other and arrays[other].shape == arrays[name].shape:
                joined[f"{name}+j{other}"] = from_parts(arrays[name], arrays[other])
    return joined


def is_complex(values: Matrices) -> bool:
    return values.dtype.kind == "c" or bool(_pair(values))


def as_complex(values: Matrices) -> Matrices:
    """In double precision, so that ADC counts cannot overflow."""
    if pair := _pair(values):
        return from_parts(values[pair[0]], values[pair[1]])
    return np.array(values, dtype=complex, order="C")


def from_parts(real: Matrices, imaginary: Matrices) -> Matrices:
    values = np.array(real, dtype=complex, order="C")
    values.imag = imaginary
    return values


def _pair(values: Matrices) -> list[str]:
    names = {name.lower(): name for name in values.dtype.names or () if values.dtype[name].kind in "iuf"}
    return next(([names[part] for part in pair] for pair in PAIRS if set(pair) == set(names)), [])


def _is_numeric(values: Any) -> bool:
    return (
        isinstance(values, np.ndarray)
        and values.size > 1
        and (values.dtype.kind in "iuf" or is_complex(values))
    )


def _archive_reader(path: Path, head: bytes) -> Callable[[Path], Named] | None:
    if head.startswith(b"PK"):
        return _npz
    if HDF5_MARK in (head[:8], head[512:520]) or head.startswith(b"MATLAB 7.3"):
        return _hdf5
    is_v4 = head[:4].count(0) >= 2 and (path.suffix.lower() == ".mat" or head[:4] == bytes(4))
    return _mat if is_v4 or (head.startswith(b"MATLAB") and b"MAT-file" in head[:30]) else None


def _npz(path: Path) -> Named:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise InputError(
                f"{path}: an archive or a workbook without NumPy arrays. Save it as CSV, .npy or .mat."
            )
        pickled = []
        for name in names:
            with archive.open(name) as file:
                if b"|O" in file.read(128):
                    pickled.append(name)
                    continue
                file.seek(0)
                yield name.removesuffix(".npy"), np.lib.format.read_array(file, allow_pickle=False)
        if pickled == names:
            raise InputError(f"{path}: holds pickled Python objects. {PICKLE_REMEDY}")


def _mat(path: Path) -> Named:
    from scipy.io import loadmat

    def unpacked(name: str, value: Any) -> Named:
        if not isinstance(value, np.ndarray) or not value.dtype.hasobject:
            yield name, value
            return
        for number, item in enumerate(value.ravel("F"), 1):
            if value.dtype.names is None:
                yield from unpacked(f"{name}{{{number}}}", item)
            for field in value.dtype.names or ():
                yield from unpacked(
                    f"{name}({number}).{field}" if value.size > 1 else f"{name}.{field}", item[field]
                )

    with path.open("rb") as file:
        for name, value in loadmat(file).items():
            if not name.startswith("__"):
                yield from unpacked(name, value)


def _hdf5(path: Path) -> Named:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        from_matlab, names = read_bytes(path, 6) == b"MATLAB", list[str]()
        file.visit(names.append)
        for name in names:
            item = file[name]
            kind = item.attrs.get("MATLAB_class", b"")
            if (
                not isinstance(item, h5py.Dataset)
                or kind in (b"char", b"logical")
                or name.startswith("#subsystem")
            ):
                continue
            if not item.external and not item.is_virtual and "MATLAB_empty" not in item.attrs:
                values = np.asarray(item[()])  # MATLAB writes by columns, so HDF5 shows the transpose
                yield (
                    name.replace("#refs#", "cell").replace("/", "."),
                    values.T if from_matlab or kind else values,
                )
