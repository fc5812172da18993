"""Run one of the runner's estimators on a recording."""

from dataclasses import dataclass, replace

import numpy as np

from coprime_cli.errors import InputError
from coprime_cli.estimators.base import Estimate, Observation, SourceModel
from coprime_cli.estimators.checks import checked_stack
from coprime_cli.estimators.estimator import Estimator, make_estimator
from coprime_cli.estimators.ml.order import count_sources
from coprime_cli.linalg.hermitian import log_det
from coprime_cli.linalg.types import Real
from coprime_cli.model.arrays import SensorArray, steering
from coprime_cli.model.bound import SINGULAR_REASON, crb_variances
from coprime_cli.recordings.doubts import NO_SOURCE, doubts
from coprime_cli.recordings.reading import Recording
from coprime_cli.trials.own.function import OwnEstimator
from coprime_cli.trials.single import estimate_once, needs_psd, needs_snapshots

NEGLIGIBLE_DB = -60  # a fitted source this far below the noise is no source
BAD_FIT = 0.5  # in the cost; every real array departs a little from the model
MORE_ITERATIONS = 10
UNSURE_NOISE = 0.1  # of the scatter of a sensor's power
NOISELESS_DB = 90  # the fit's floor on the noise, more than the data, sets an SNR above this


@dataclass(frozen=True)
class Measurement:
    """Where `--sources auto` finds none, there is no estimate. Only `ml` gives SNRs and deviations."""

    seen: Observation
    estimate: Estimate | None
    doas_deg: Real
    warnings: list[str]
    fallback: bool = False
    snr_db: Real | None = None
    std_deg: Real | None = None


def measure(
    recording: Recording, array: SensorArray, estimator: Estimator | OwnEstimator, sources: int | None
) -> Measurement:
    """With `sources` None, their number is chosen from the data."""
    stack = checked_stack(recording.covariance, array, needs_psd(estimator) or sources is None)
    if recording.snapshots is None and needs_snapshots(estimator):
        raise InputError(
            f"{estimator.label} needs the number of snapshots behind a covariance. Give --snapshots."
        )
    samples = None if recording.samples is None else recording.samples[None]
    if estimator.counts:
        estimator.check(array, 0, recording.snapshots)
        counts = estimate_once(estimator, Observation(stack, array, 0, recording.snapshots), samples).count
        return Measurement(
            Observation(stack, array, 0 if counts is None else int(counts[0])), None, np.empty(0), []
        )
    if sources is None:
        sources = _choose_sources(Observation(stack, array, 0), recording.snapshots)
    seen = Observation(stack, array, sources, recording.snapshots)
    if not sources:
        return Measurement(seen, None, np.empty(0), [f"{NO_SOURCE}."])
    estimator.check(array, sources, recording.snapshots)
    estimate = estimate_once(estimator, seen, samples)
    doas_deg, fallback = estimate.directions
    warnings = [
        "the spectrum has too few peaks, so the angles are root-MUSIC's, or its highest points."
    ] * bool(fallback[0])
    if not estimate.converged[0] and isinstance(estimator, Estimator):
        warnings.append(f"{estimator.label} did not converge. {_advice(estimator, seen)}")
    warnings += (doubted := list(doubts(recording, array, doas_deg[0])))
    found = Measurement(seen, estimate, doas_deg[0], warnings, bool(fallback[0]))
    if estimate.model is None:
        return found

    snrs = estimate.model.powers / estimate.model.noise_power
    snr_db, std_deg = 10 * np.log10(snrs[0]), None
    if snr_db.min() < NEGLIGIBLE_DB:
        warnings.append(
            "a fitted source has next to no power, and its angle means nothing. Ask for fewer sources."
        )
    if snr_db.max() > NOISELESS_DB or _noise_is_unsure(seen, estimate.model):
        warnings.append("the fit leaves next to no noise, so the SNRs are not to be trusted.")
    elif recording.snapshots and not doubted and _fits_badly(seen, estimate.model, recording.snapshots):
        warnings.append(
            "the model fits the data badly, so the angles may be wrong and `std` is too small. Check --array, "
            "--sources and the file's layout. Correlated sources or miscalibration also cause this."
        )
    if recording.snapshots:
        std_deg = np.sqrt(crb_variances(array, doas_deg, snrs, recording.snapshots)[0])
        if np.isnan(std_deg).any():
            warnings.append(f"there are no standard deviations: {SINGULAR_REASON}.")
    return replace(found, snr_db=snr_db, std_deg=std_deg)


def _advice(estimator: Estimator, seen: Observation) -> str:
    """More iterations are advised only if they have been seen to help."""
    if estimator.method.advise and (advice := estimator.method.advise(seen, estimator.options)):
        return advice
    if limit := estimator.options.get("max_iterations"):
        more = max(MORE_ITERATIONS * int(limit), int(estimator.method.defaults["max_iterations"]))
        if estimator.method.apply(seen, **estimator.options | {"max_iterations": more}).converged[0]:
            return f"It does with max_iterations={more}."
    return "More iterations do not help. Compare its angles with those of another estimator."


def _noise_is_unsure(seen: Observation, model: SourceModel) -> bool:
    """L sources or more can stand in for the noise, once that is below the covariance's own scatter."""
    if not seen.snapshots or seen.sources < seen.array.sensors:
        return False
    return bool(model.noise_power[0] < UNSURE_NOISE * seen.mean_power[0] / np.sqrt(seen.snapshots))


def _fits_badly(seen: Observation, model: SourceModel, snapshots: int) -> bool:
    """Whether the cost lies far above that of R = R̂. Chance alone leaves about L²/2Q between them."""
    array = seen.array
    if snapshots < 2 * array.sensors:
        return False
    a = steering(array.positions, array.spacing, np.sin(np.radians(model.doas_deg[0])))
    fitted = (a * model.powers[0]) @ a.conj().T + model.noise_power[0] * np.eye(array.sensors)
    ratio = np.linalg.solve(fitted, seen.covariance[0])
    excess = np.trace(ratio).real - log_det(seen.covariance[0]) + log_det(fitted) - array.sensors
    return bool(excess > BAD_FIT + 2 * array.sensors**2 / snapshots)


def _choose_sources(seen: Observation, snapshots: int | None) -> int:
    if snapshots is None:
        raise InputError(
            "--sources auto needs the number of snapshots behind a covariance. Give it with --snapshots."
        )
    if snapshots < seen.array.sensors:
        raise InputError(
            f"--sources auto needs at least as many snapshots as sensors ({seen.array.sensors}), but there are "
            f"{snapshots}. Give the number of sources."
        )
    make_estimator("ml", {}).check(seen.array, 1)
    return int(count_sources(seen, snapshots)[0])
