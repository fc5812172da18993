"""An array whose sensors have errors: R = Γ·A·diag(d)·Aᴴ·Γᴴ + diag(σᵢ²), with A at the displaced positions.

A model is a row of K frequencies ω = 2π·spacing·sin θ, K log powers, the log noise power, and then four families
of L errors each: log gain, phase, log noise power, and displacement in spacings.
"""

from typing import NamedTuple

import numpy as np

from coprime_cli.linalg.definite import inverse_factor
from coprime_cli.linalg.hermitian import adjoint
from coprime_cli.linalg.types import Complex, Real
from coprime_cli.model.arrays import SensorArray

FAMILIES = ("gain_error_db", "phase_error_deg", "noise_error_db", "position_error_wavelengths")


def family_units(array: SensorArray) -> Real:
    """From the units in the families' names to those of a model."""
    return np.array([np.log(10) / 20, np.pi / 180, np.log(10) / 10, 1 / array.spacing])


class Parts(NamedTuple):
    omega: Real
    powers: Real
    noise: Real  # (trials, L)
    gains: Complex
    positions: Real

    def steering(self, omega: Real) -> Complex:
        """Γ·A (trials, L, K)."""
        return np.asarray(
            self.gains[:, :, None] * np.exp(-1j * self.positions[:, :, None] * omega[:, None, :])
        )


def parts_of(x: Real, array: SensorArray) -> Parts:
    k = (x.shape[1] - 4 * array.sensors) // 2
    gain, phase, noise, shift = x[:, 2 * k + 1 :].reshape(len(x), 4, array.sensors).swapaxes(0, 1)
    positions = array.positions - array.positions.mean() + shift
    return Parts(
        x[:, :k],
        np.exp(x[:, k : 2 * k]),
        np.exp(x[:, 2 * k, None] + noise),
        np.exp(gain + 1j * phase),
        positions,
    )


class Whitened(NamedTuple):
    """R = C·Cᴴ, and each parameter's change of R as C·(u·vᴴ + v·uᴴ)·Cᴴ. The common noise has none of its own."""

    whiten: Complex  # C⁻¹
    u: Complex
    v: Complex


def whitened(parts: Parts) -> Whitened:
    a, identity = parts.steering(parts.omega), np.eye(parts.noise.shape[1])
    weighted = a * parts.powers[:, None, :]
    whiten = inverse_factor(weighted @ adjoint(a) + parts.noise[:, :, None] * identity)
    u, v = whiten @ a, whiten @ weighted
    signal, turned = v @ adjoint(a), (v * parts.omega[:, None, :]) @ adjoint(a)
    by_omega, unused = (
        whiten @ (-1j * parts.positions[:, :, None] * weighted),
        np.zeros_like(whiten[:, :, :1]),
    )
    return Whitened(
        whiten,
        np.concatenate([u, u, unused, *[whiten] * 4], axis=2),
        np.concatenate(
            [by_omega, v / 2, unused, signal, -1j * signal, whiten * parts.noise[:, None] / 2, 1j * turned],
            axis=2,
        ),
    )


def with_common_noise(values: Real, sensors: int) -> Real:
    """Fill in, along axis 1, the common noise's entry: the sum of the sensors' own."""
    values[:, -4 * sensors - 1] = values[:, -2 * sensors : -sensors].sum(axis=1)
    return values


def changes(white: Whitened) -> Real:
    """J (trials, parameters, L²), for which the Fisher information of a snapshot is J·Jᵀ.

    A row is a whitened change's real plus its imaginary part, which keeps the inner products of Hermitian matrices.
    """
    u, v = white.u.swapaxes(1, 2), white.v.swapaxes(1, 2)
    left = np.stack([u.real + u.imag, u.imag - u.real, v.real + v.imag, v.imag - v.real], axis=3)
    rows = left @ np.stack([v.real, v.imag, u.real, u.imag], axis=2)
    return with_common_noise(rows.reshape(*u.shape[:2], u.shape[2] ** 2), u.shape[2])


def angle_variances(omega: Real, omega_variances: Real, array: SensorArray) -> Real:
    """In degrees². At endfire they do not exist."""
    slopes = (2 * np.pi * array.spacing) ** 2 - omega**2
    return np.asarray(np.degrees(1) ** 2 * omega_variances / np.where(slopes > 0, slopes, np.nan))
