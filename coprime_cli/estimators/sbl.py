"""Sparse Bayesian learning (Gerstoft, Mecklenbräuker, Xenaki and Nannuru, 2016).

With R = A·diag(γ)·Aᴴ + σ²I on a grid, repeat γᵢ ← γᵢ·(aᵢᴴR⁻¹R̂R⁻¹aᵢ)/(aᵢᴴR⁻¹aᵢ), from γᵢ = aᵢᴴR̂aᵢ. For K < L,
σ² = tr((I − A_K·A_K⁺)·R̂)/(L − K) at the K highest peaks. Their rule ends there; for K ≥ L, ours is
σ² ← σ²·tr(R⁻¹R̂R⁻¹)/tr R⁻¹.
"""

from coprime_cli.estimators.base import Estimate, Observation
from coprime_cli.estimators.grid import Step, frequencies, grid_angles, limits, on_grid
from coprime_cli.estimators.method import Method
from coprime_cli.estimators.options import Iterations, Tolerance
from coprime_cli.linalg.sparse import learned_powers


def sbl(
    seen: Observation, *, grid_deg: Step = 0.2, tol: Tolerance = 1e-4, max_iterations: Iterations = 10_000
) -> Estimate:
    """It stops at a relative ℓ1 change of `tol` in γ."""
    angles, scaled = (
        grid_angles(grid_deg, seen.array.spacing),
        seen.covariance / seen.mean_power[:, None, None],
    )
    omega = frequencies(angles, seen.array)
    powers, converged = learned_powers(scaled, seen.array.positions, omega, seen.sources, tol, max_iterations)
    return on_grid(seen, angles, powers, converged)


METHOD = Method(sbl, limits, needs_psd=True)
