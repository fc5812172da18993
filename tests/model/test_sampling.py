import numpy as np
import pytest
from support import exact_covariance

import coprime_cli as cc
from coprime_cli.model.sampling import simulate
from coprime_cli.model.scene import Scene

ARRAY = cc.coprime_array(2, 3)


@pytest.mark.parametrize("q", [1, 3, 6, 500])
def test_the_moments_and_rank_are_wisharts(q):
    drawn = simulate(Scene(ARRAY, (-20, 35), 3, q), 0, range(20_000)).covariance
    r = exact_covariance(ARRAY.positions, [-20, 35], 10**0.3)
    variance = r[0, 0].real ** 2 / q  # of every entry
    assert abs(drawn.mean(axis=0) - r).max() < 4 * np.sqrt(variance / len(drawn))
    np.testing.assert_allclose((abs(drawn - r) ** 2).mean(axis=0), variance, rtol=0.08)
    assert np.linalg.matrix_rank(drawn[0]) == min(q, 6)


def test_a_trial_depends_on_the_seed_and_its_number_alone():
    scene = Scene(ARRAY, (-20, 35), 3, 10)
    whole = simulate(scene, 5, range(200)).covariance
    np.testing.assert_array_equal(simulate(scene, 5, range(77, 131)).covariance, whole[77:131])
    assert len(np.unique(whole[:, 0, 0])) == 200
    assert not np.isin(simulate(scene, 6, range(200)).covariance, whole).any()
