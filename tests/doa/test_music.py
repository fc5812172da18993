import numpy as np
import pytest
from support import PAPER_DOAS, exact_covariance, sample_covariances, steering

import coprime_cli as cc

ARRAY = cc.coprime_array(3, 5)


@pytest.mark.parametrize(
    "doas",
    [[10, 10.3], [10, 10.05], [0], [-89, 89], [-30, 0, 30], PAPER_DOAS, list(np.linspace(-70, 70, 17))],
)
def test_an_exact_covariance_gives_exact_angles(doas):
    fit = cc.estimate(exact_covariance(ARRAY.positions, doas), ARRAY, len(doas), "am")
    np.testing.assert_allclose(fit.doas_deg, doas, atol=1e-4)
    assert not fit.fallback


def test_peaks_and_fallback_match_a_plain_grid_search_and_plain_rooting():
    fit = cc.estimate(sample_covariances(1, ARRAY.positions, PAPER_DOAS, 0.4, 150, 30), ARRAY, 13, "am")
    grid = np.degrees(np.arcsin(np.linspace(-1, 1, 40_000, endpoint=False)))
    a = steering(range(18), grid)
    assert 5 < fit.fallback.sum() < 25
    for matrix, found, fell_back in zip(fit.matrix, fit.doas_deg, fit.fallback, strict=True):
        noise = np.linalg.svd(matrix)[0][:, 13:]
        f = np.linalg.norm(noise.conj().T @ a, axis=0)
        peaks = np.flatnonzero((f < np.roll(f, 1)) & (f < np.roll(f, -1)))
        assert fell_back == (len(peaks) < 13)
        sines = np.sin(np.radians(grid[peaks[np.argsort(f[peaks])[:13]]]))
        if fell_back:
            roots = np.roots([np.trace(noise @ noise.conj().T, k) for k in range(17, -18, -1)])
            sines = -np.angle(sorted(roots[abs(roots) < 1], key=abs)[-13:]) / np.pi
        np.testing.assert_allclose(np.sin(np.radians(found)), np.sort(sines), atol=5e-5)


def test_below_half_a_wavelength_a_peak_past_the_end_stays_on_the_end():
    array = cc.coprime_array(3, 5, spacing=0.3)
    beyond = exact_covariance(array.positions, [0, 90], spacing=0.303)
    np.testing.assert_allclose(cc.estimate(beyond, array, 2, "am").doas_deg, [0, 90], atol=1e-6)
