import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coprime_cli.linalg.hermitian import LARGEST_COMPILED, compose, eigh, with_values


def awkward(n, seed):
    """Matrices that try an eigensolver, side by side so that they share lanes."""
    rng = np.random.default_rng(seed)
    x, u = rng.normal(size=(n, n)), np.linalg.qr(rng.normal(size=(n, n)))[0]
    spectra = [
        np.arange(n) // 4 - 1,
        np.eye(n)[0],
        np.logspace(0, -20, n),
        1 + 1e-14 * np.arange(n),
        np.ones(n),
    ]
    links = np.eye(n, k=1) + np.eye(n, k=-1)
    wilkinson, graded = np.diag(abs(np.arange(n) - n // 2)) + links, np.logspace(0, -100, n)
    matrices = np.array(
        [x, 0 * x, np.eye(n), np.ones((n, n)), np.diag(x[0]), links, wilkinson, -x @ x.T]
        + [x * np.outer(graded, graded), x * (rng.random((n, n)) < 0.1)]
        + [(u * values) @ u.T for values in spectra]
    )
    return (matrices + matrices.swapaxes(1, 2)) / 2


@given(st.integers(1, 40), st.integers(0, 2**32), st.sampled_from([1, 1e-290, 1e-12, 1e12, 1e290]))
def test_the_compiled_decomposition_agrees_with_lapack_and_does_not_call_it(n, seed, scale):
    matrices = awkward(n, seed)
    expected, allowed = np.linalg.eigvalsh(matrices), 1e-14 * n * abs(matrices).max(axis=(1, 2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(np.linalg, "eigh", lambda _: pytest.fail("LAPACK was called"))
        values, vectors = eigh(matrices * scale)
    assert (abs(values / scale - expected).max(axis=1) <= 3 * allowed).all()
    assert (abs(compose(values / scale, vectors) - matrices).max(axis=(1, 2)) <= allowed).all()
    assert abs(vectors @ vectors.swapaxes(1, 2) - np.eye(n)).max() < 1e-14 * n


@pytest.mark.parametrize("n", [5, 18, LARGEST_COMPILED + 1])
@pytest.mark.parametrize("lowest", [0, 3])
def test_the_lowest_and_the_negative_vectors_are_enough_to_replace_their_values(n, lowest):
    x = np.random.default_rng(n).normal(size=(11, n, n))
    matrices = x + x.swapaxes(1, 2) + np.arange(11)[:, None, None] * np.eye(n)

    def replaced(values):
        return np.where(np.arange(n) < lowest, 7, np.maximum(values, 0))

    eigen, (values, vectors) = eigh(matrices, lowest), np.linalg.eigh(matrices)
    expected = (vectors * replaced(values)[:, None]) @ vectors.swapaxes(1, 2)
    np.testing.assert_allclose(with_values(matrices, eigen, replaced(eigen.values)), expected, atol=1e-11)


def test_a_matrix_gets_the_same_bits_whatever_lies_beside_it():
    matrices = awkward(18, 0)
    together = eigh(matrices)
    for index, matrix in enumerate(matrices):
        alone = eigh(matrix[None])
        assert np.array_equal(alone.values[0], together.values[index])
        assert np.array_equal(alone.vectors[0], together.vectors[index])


def test_nan_raises_as_in_lapack():
    matrices = awkward(18, 0)
    matrices[2] = np.nan
    with pytest.raises(np.linalg.LinAlgError):
        eigh(matrices)
