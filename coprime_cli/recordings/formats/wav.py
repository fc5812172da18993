"""WAV, with a channel for each sensor."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, cast

import numpy as np

from coprime_cli.errors import InputError
from coprime_cli.linalg.types import Matrices
from coprime_cli.recordings.formats.source import Source
from coprime_cli.recordings.variable import Variable

OTHER_SOUND = (b"fLaC", b"OggS", b"ID3", b"FORM", b"caff")


def recognises(source: Source) -> bool:
    head = source.head
    return (head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE") or (
        head.startswith(OTHER_SOUND) and b"\0" in head[:32]
    )


def read(source: Source) -> Iterator[Variable]:
    from scipy.io import wavfile

    unread = InputError(
        f"{source.name}: this encoding of sound is not read. Save it as WAV, in PCM or floats."
    )
    if source.head.startswith(OTHER_SOUND):
        raise unread
    try:
        rate, mapped = wavfile.read(source.path, mmap=True)
        samples: Callable[[], Matrices] = partial(
            cast("Any", np.memmap), source.path, mapped.dtype, "r", mapped.offset, mapped.shape
        )
    except ValueError as error:
        if "Unknown wave file format" in str(error):
            raise unread from None
        rate, mapped = wavfile.read(source.path)  # 24 bits, or a stream whose length was never filled in
        samples = partial(np.asarray, mapped)
    if mapped.ndim == 1:
        raise InputError(f"{source.name}: has one channel. Save all the sensors as the channels of one file.")
    zero = 128 if mapped.dtype.kind == "u" else 0
    yield Variable("", samples, sensor_axis=1, rate_hz=rate, zero=zero, is_real=True, remark="WAV")
