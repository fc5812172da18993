"""SigMF: a .sigmf-meta beside its .sigmf-data, or both in a .sigmf archive.

Its own library would add a schema validator to every install, for the five keys that are needed here.
"""

import json
import re
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from coprime_cli.errors import InputError
from coprime_cli.files import decode, read_bytes
from coprime_cli.recordings.formats.raw import interleaved
from coprime_cli.recordings.formats.source import Source
from coprime_cli.recordings.variable import Variable

META, DATA = ".sigmf-meta", ".sigmf-data"
_TYPE = re.compile(r"([cr])(f(?:16|32|64)|[iu](?:8|16|32))(?:_([lb])e)?")


def recognises(source: Source) -> bool:
    return source.name.suffix.lower() == DATA or is_description(source) or _is_archive(source)


def is_description(source: Source) -> bool:
    head = source.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return head.startswith(b"{") and (b'"core:' in head or source.name.suffix.lower() == META)


def _is_archive(source: Source) -> bool:
    return source.head[257:262] == b"ustar"


def read(source: Source) -> Iterator[Variable]:
    if _is_archive(source):
        yield _from_archive(source)
        return
    if is_description(source):
        meta = _description(source.name, read_bytes(source.path))
        named = meta["global"].get("core:dataset") or source.name.with_suffix(DATA).name
        data = _beside(source.name, Path(named).name, "Put the two into one folder.")
    else:
        remedy = "Put the two into one folder, or give the samples' type with --raw."
        path = _beside(source.name, source.name.with_suffix(META).name, remedy)
        meta, data = _description(path, read_bytes(path)), source.path
    yield _described(source.name, meta, data, range(data.stat().st_size))


def _beside(path: Path, name: str, remedy: str) -> Path:
    if not path.with_name(name).is_file():
        raise InputError(f"{path}: a SigMF recording also needs {name}, which is missing. {remedy}")
    return path.with_name(name)


def _from_archive(source: Source) -> Variable:
    with tarfile.open(source.path, "r:") as archive:
        metas, datas = ([m for m in archive if m.isfile() and m.name.endswith(end)] for end in (META, DATA))
        if len(metas) != 1 or len(datas) != 1:
            raise InputError(
                f"{source.name}: the archive holds {len(metas)} SigMF recordings. Unpack it, and name one."
            )
        file = archive.extractfile(metas[0])
        meta = _description(source.name, file.read() if file else b"")
    start = datas[0].offset_data
    return _described(source.name, meta, source.path, range(start, start + datas[0].size))


def _description(name: Path, content: bytes) -> dict[str, Any]:
    meta: dict[str, Any] = json.loads(decode(content, name))
    if "core:datatype" not in meta.get("global", {}):
        raise InputError(
            f"{name}: has no core:datatype, so it describes no single SigMF recording. Give one whose "
            "channels are the sensors."
        )
    return meta


def _described(name: Path, meta: dict[str, Any], data: Path, span: range) -> Variable:
    about, captures = meta["global"], meta.get("captures") or [{}]
    channels = about.get("core:num_channels", 1)
    if not (kind := _TYPE.fullmatch(str(about["core:datatype"]))):
        raise InputError(
            f"{name}: '{about['core:datatype']}' is no SigMF datatype. Write one such as cf32_le."
        )
    if not isinstance(channels, int) or channels < 2:
        raise InputError(
            f"{name}: has {channels} channel. Interleave the sensors, and set core:num_channels."
        )
    if any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise InputError(f"{name}: headers between the captures are not read. Save the samples alone.")
    if len({capture["core:frequency"] for capture in captures if "core:frequency" in capture}) > 1:
        raise InputError(
            f"{name}: its captures differ in frequency, and so in spacing. Save one of them alone."
        )
    part = np.dtype(f"{'>' if kind[3] == 'b' else '<'}{kind[2][0]}{int(kind[2][1:]) // 8}")
    span = span[captures[0].get("core:header_bytes", 0) : len(span) - about.get("core:trailing_bytes", 0)]
    rate = float(about.get("core:sample_rate", 0)) or None
    return interleaved(
        name, data, span, part, channels, kind[1] == "c", rate_hz=rate, remark=f"SigMF {kind[0]}"
    )
