import numpy as np
import pytest
from support import CASES, as_complex, exact_covariance, relative_error

import coprime_cli as cc
from coprime_cli.model.sampling import simulate
from coprime_cli.model.scene import Scene

WRITTEN = {
    "am(sampling=selection)": ("am", {"sampling": "selection"}),
    "h-psd-t(mu=0.25)": ("h-psd-t", {"mu": 0.25}),
    "h-psd-t(mu=1.5)": ("h-psd-t", {"mu": 1.5}),
}


def fit_case(case, name, **options):
    array = cc.coprime_array(case["M"], case["N"])
    return cc.estimate(as_complex(case["sample_covariance"]), array, len(case["doas"]), name, **options)


@pytest.mark.parametrize("label", CASES[0]["estimates"])
@pytest.mark.parametrize("case", CASES)
def test_matrices_and_angles_match_the_reference(case, label):
    name, options = WRITTEN.get(label, (label, {}))
    expected = case["estimates"][label]
    fit = fit_case(case, name, **options)
    assert relative_error(fit.matrix, as_complex(expected["matrix"])) < 2e-5
    assert fit.converged
    if name in ("h-psd-t", "structured"):
        fit = fit_case(case, name, tol=1e-11, **options)
    assert relative_error(fit.matrix, as_complex(expected["matrix"])) < 1e-8
    np.testing.assert_allclose(fit.doas_deg, expected["music_deg"], atol=1e-4)
    assert fit.fallback == expected["fallback"]


@pytest.mark.parametrize("sampling", ["averaging", "selection"])
def test_ss_and_psr_follow_from_am(sampling):
    am, ss, psr = (fit_case(CASES[0], name, sampling=sampling).matrix for name in ("am", "ss", "psr"))
    assert relative_error(ss, am @ am.conj().T / 18) < 1e-12
    assert relative_error(psr @ psr, 18 * ss) < 1e-12


@pytest.mark.parametrize(("q", "published"), [(100, [10.48, 5.68, 4.25]), (1000, [1.057, 0.579, 0.444])])
def test_squared_errors_match_the_authors_program_and_the_closed_forms(q, published):
    array, doas = cc.coprime_array(2, 3), (15, 22.5, 45)
    drawn = simulate(Scene(array, doas, 0, q), 0, range(3000)).covariance
    fits = [cc.estimate(drawn, array, 3, "am", sampling=s) for s in ("selection", "averaging")]
    fits.append(cc.estimate(drawn, array, 3, "structured"))
    errors = np.array(
        [(abs(f.matrix - exact_covariance(range(8), doas)) ** 2).sum(axis=(1, 2)) for f in fits]
    )
    np.testing.assert_allclose(errors.mean(axis=1), published, rtol=0.08)
    assert (
        abs(errors.mean(axis=1)[:2] - [1024 / q, 570.454 / q]) < 4 * errors.std(axis=1)[:2] / 3000**0.5
    ).all()


@pytest.mark.parametrize("name", ["h-psd-t", "structured"])
def test_the_stopping_options_take_effect(name):
    full, cut, loose = (fit_case(CASES[0], name, **o) for o in ({}, {"max_iterations": 2}, {"tol": 1e-2}))
    assert (full.converged, cut.converged, loose.converged) == (True, False, True)
    assert relative_error(cut.matrix, full.matrix) > 1e-4
    assert relative_error(loose.matrix, full.matrix) > 1e-4
