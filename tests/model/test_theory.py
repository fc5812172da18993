import numpy as np
import pytest
from support import run

import coprime_cli as cc
from coprime_cli.model.theory import coarray_music_variances, music_variances


@pytest.mark.parametrize(
    ("formula", "array", "published"),  # in rad², from the tests of doatools.py
    [
        (coarray_music_variances, "nested:3,3", [4.411638e-4, 2.354386e-5, 1.524470e-5, 5.516666e-5]),
        (music_variances, "ula:12", [1.584912e-5, 2.312491e-6, 1.303396e-6, 3.850042e-6]),
    ],
)
def test_published_values(formula, array, published):
    found = formula(cc.sensor_array(array), np.array([[-60.0, -25, 10, 45]]), np.array([[1.0, 2, 3, 2]]), 100)
    assert found[0] * np.radians(1) ** 2 == pytest.approx(published, rel=1e-5)


@pytest.mark.parametrize(
    "doas", [[-20, 10, 40], {"random": 2, "start": -50, "stop": 50, "min_separation": 30}]
)
def test_theory_is_what_a_long_run_gives(doas):
    names = [
        "am",
        "ss",
        "psr(doa=root-music)",
        "music",
        "am(sampling=selection)",
        "am(doa=esprit)",
        "structured",
    ]
    rows = run(estimators=names[:4], doas=doas, snapshots=100_000, trials=4000, spacing=0.4)
    assert [row["theory_deg"] for row in rows] == pytest.approx([row["rmse_deg"] for row in rows], rel=0.05)
    assert {row["theory_deg"] for row in run(estimators=names[4:]) + run(coupling=0.1)} == {None}
