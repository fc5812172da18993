"""The families of arrays. A new one is a function here and a line in `DESIGNS`."""

from collections.abc import Callable
from itertools import accumulate
from math import gcd
from typing import NamedTuple

from coprime_cli.errors import InputError
from coprime_cli.model.arrays import MAX_SENSORS, SensorArray, build_array, whole_number

# The gaps of restricted minimum-redundancy arrays (Leech, 1956; Wichmann, 1963; Moffet, 1968).
# Some sizes have several such arrays, all of one aperture.
MRA_GAPS = {
    2: [1],
    3: [1, 2],
    4: [1, 3, 2],
    5: [1, 3, 3, 2],
    6: [1, 5, 3, 2, 2],
    **{n: [1, 3, *[6] * (n - 6), 2, 3, 2] for n in (7, 8, 9)},
    **{n: [1, 2, 3, *[7] * (n - 7), 4, 4, 1] for n in (10, 11, 12)},
    13: [1, 1, 1, 24, 5, 4, 4, 4, 4, 4, 3, 3],
    14: [1, 1, 6, 7, 1, 10, 10, 10, 10, 3, 4, 2, 3],
    **{n: [1, 1, 3, 5, 5, *[11] * (n - 11), 6, 6, 6, 1, 1] for n in (15, 16, 17)},
}


def coprime_array(M: int, N: int, spacing: float = 0.5) -> SensorArray:
    """The coprime array {0, M, …, (N−1)M} ∪ {N, …, (2M−1)N}: 2M + N − 1 sensors, and L′ = MN + M."""
    M, N = _size("M", M), _size("N", N)
    if gcd(M, N) > 1:
        raise InputError(
            f"M = {M} and N = {N} have the common factor {gcd(M, N)}. Choose a coprime pair, such as 3 and 5."
        )
    if M >= N:
        raise InputError(
            f"M = {M} must be less than N = {N}. The swapped pair is another array; if meant, swap them."
        )
    return build_array(sorted({*range(0, M * N, M), *range(N, 2 * M * N, N)}), spacing, f"coprime:{M},{N}")


def nested_array(N1: int, N2: int) -> SensorArray:
    """{0 … N1−1} ∪ {(N1+1)k − 1, k = 1 … N2} (Pal and Vaidyanathan, 2010)."""
    N1, N2 = _size("N1", N1), _size("N2", N2)
    return build_array([*range(N1), *range(N1, (N1 + 1) * N2, N1 + 1)], 0.5, f"nested:{N1},{N2}")


def uniform_array(sensors: int) -> SensorArray:
    """0, 1, … sensors − 1."""
    return _from_gaps([1] * (_size("sensors", sensors, 2) - 1), "ula")


def minimum_redundancy_array(sensors: int) -> SensorArray:
    """The longest array of that many sensors whose coarray has no hole."""
    if sensors not in MRA_GAPS:
        raise InputError(
            f"minimum-redundancy arrays are tabulated for 2 to {max(MRA_GAPS)} sensors, not {sensors}. "
            "For more, use a MISC or a nested array."
        )
    return _from_gaps(MRA_GAPS[sensors], "mra")


def misc_array(sensors: int) -> SensorArray:
    """The maximum inter-element spacing constraint array (Zheng et al., 2019), which resists coupling."""
    p = 2 * (_size("sensors", sensors, 5) // 4) + 2
    twos = [2] * ((p - 4) // 2)
    return _from_gaps([1, p - 3, *[p] * (sensors - p), *twos, 3, *twos], "misc")


class Design(NamedTuple):
    build: Callable[..., SensorArray]
    sizes: tuple[str, ...]  # the names of its arguments
    example: str


DESIGNS = {
    "coprime": Design(coprime_array, ("M", "N"), "coprime:3,5"),
    "nested": Design(nested_array, ("N1", "N2"), "nested:4,4"),
    "ula": Design(uniform_array, ("sensors",), "ula:10"),
    "mra": Design(minimum_redundancy_array, ("sensors",), "mra:6"),
    "misc": Design(misc_array, ("sensors",), "misc:10"),
}


def _from_gaps(gaps: list[int], family: str) -> SensorArray:
    return build_array([0, *accumulate(gaps)], 0.5, f"{family}:{len(gaps) + 1}")


def _size(what: str, value: object, least: int = 1) -> int:
    """Check a design parameter before any list of that length is made."""
    size = whole_number(what, value)
    if not least <= size <= MAX_SENSORS:
        raise InputError(f"{what} must be from {least} to {MAX_SENSORS} (the limit on sensors), not {size}.")
    return size
