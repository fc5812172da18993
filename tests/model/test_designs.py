import pytest

from coprime_cli.config.arrays import parse_array


@pytest.mark.parametrize(
    ("written", "positions"),
    [
        ("nested:3,3", [0, 1, 2, 3, 7, 11]),
        ("Nested(2, 4)", [0, 1, 2, 5, 8, 11]),
        ("ULA: 4", [0, 1, 2, 3]),
        ("mra:4", [0, 1, 4, 6]),
        ("misc:10", [0, 1, 4, 10, 16, 22, 28, 30, 33, 35]),
        ("coprime:2,3", [0, 2, 3, 4, 6, 9]),
        ("[4 0 1]", [4, 0, 1]),
        ("0,1,100,101", [0, 1, 100, 101]),
    ],
)
def test_positions(written, positions):
    assert parse_array(written).positions.tolist() == positions


def test_minimum_redundancy_arrays_have_the_published_apertures_and_no_hole():
    for sensors, aperture in enumerate([1, 3, 6, 9, 13, 17, 23, 29, 36, 43, 50, 58, 68, 79, 90, 101], 2):
        array = parse_array(f"mra:{sensors}")
        assert (array.sensors, array.aperture, array.coarray_size) == (sensors, aperture, aperture + 1)


@pytest.mark.parametrize("sensors", range(5, 21))
def test_misc_arrays_have_no_hole(sensors):
    array = parse_array(f"misc:{sensors}")
    assert (array.sensors, array.coarray_size) == (sensors, array.aperture + 1)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("mra:18", "2 to 17"),
        ("misc:4", "from 5"),
        ("nestde:2,2", "Did you mean 'nested'"),
        ("nested:4", "N1 and N2"),
        ("ula", "ula:10"),
        ("0,2,4", "lag 1"),
        ("0,1,1", "two sensors"),
        ("0,0.5,1", "whole"),
        ("", "no value"),
    ],
)
def test_refusals(written, cause):
    with pytest.raises(ValueError, match=cause):
        parse_array(written)
