"""The bound of the model that a scene simulates, where that is not the ideal one. The variances are in degrees²."""

from functools import partial

import numpy as np

from coprime_cli.linalg.hermitian import adjoint
from coprime_cli.linalg.types import Real
from coprime_cli.model.arrays import SensorArray, steering
from coprime_cli.model.imperfect import FAMILIES, angle_variances, changes, family_units, parts_of, whitened
from coprime_cli.model.scene import Scene
from coprime_cli.model.theory import Formula, in_degrees, projected_derivatives

SINGULAR = 1e-12  # the least singular value of the information's root, with columns of norm 1
FREE = 30  # a width that no longer holds a log noise power


def model_bound(scene: Scene) -> Formula | None:
    """None under coupling, and under correlation with K ≥ L or with other errors."""
    errors = scene.errors
    widths = np.array([getattr(errors, family) for family in FAMILIES]) * family_units(scene.array)
    if errors.coupling or (errors.correlation and (widths.any() or any(scene.noise_powers_db))):
        return None
    if errors.correlation:
        return (
            partial(correlated_variances, correlation=errors.correlation)
            if scene.sources < scene.array.sensors
            else None
        )
    if any(scene.noise_powers_db):  # they are unknown, and follow no law
        widths[2] = FREE
    return partial(hybrid_variances, widths=widths, noise_powers=scene.noise_powers)


def hybrid_variances(
    array: SensorArray, doas_deg: Real, powers: Real, snapshots: int, widths: Real, noise_powers: Real
) -> Real:
    """The sensors' errors are further unknowns, at their nominal values, with 1/variance added to F's diagonal."""
    (trials, k), sensors = doas_deg.shape, array.sensors
    omega, errors = 2 * np.pi * array.spacing * np.sin(np.radians(doas_deg)), np.zeros((trials, 4, sensors))
    errors[:, 2] = np.log(noise_powers)
    x = np.column_stack([omega, np.log(powers), np.zeros(trials), errors.reshape(trials, -1)])
    # In units of their widths, the errors' prior adds the identity. The information's root keeps twice the digits.
    scale = np.append(np.ones(2 * k + 1), np.repeat(widths, sensors))
    data = np.sqrt(snapshots) * changes(whitened(parts_of(x, array))) * scale[:, None]
    prior = np.broadcast_to(np.eye(len(scale))[:, 2 * k + 1 :], (trials, len(scale), 4 * sensors))
    root = np.nan_to_num(np.concatenate([data, prior], axis=2))
    norms = np.linalg.norm(root, axis=2, keepdims=True)
    vectors, values, _ = np.linalg.svd(root / np.maximum(norms, 1e-300), full_matrices=False)
    values[(values[:, -1] < SINGULAR) | (values.shape[1] < len(scale))] = np.nan
    return angle_variances(
        omega, np.sum((vectors[:, :k] / values[:, None] / norms[:, :k]) ** 2, axis=2), array
    )


def correlated_variances(
    array: SensorArray, doas_deg: Real, powers: Real, snapshots: int, correlation: float
) -> Real:
    """[Re(G ∘ (P·Aᴴ·R⁻¹·A·P)ᵀ)]⁻¹/2Q with G = Dᴴ(I − AA⁺)D, where all of P is unknown (Stoica and Nehorai, 1990)."""
    a, roots = steering(array.positions, array.spacing, np.sin(np.radians(doas_deg))), np.sqrt(powers)
    ap = a @ (roots[:, :, None] * roots[:, None, :] * np.where(np.eye(doas_deg.shape[1]), 1, correlation))
    seen = adjoint(ap) @ np.linalg.solve(ap @ adjoint(a) + np.eye(array.sensors), ap)
    rest = projected_derivatives(array.positions, array.spacing, doas_deg)[1]
    values, vectors = np.linalg.eigh(np.nan_to_num(((adjoint(rest) @ rest) * seen.swapaxes(1, 2)).real))
    values[values[:, 0] <= SINGULAR * values[:, -1]] = np.nan
    return in_degrees(np.sum(vectors**2 / values[:, None], axis=2) / (2 * snapshots), doas_deg)
