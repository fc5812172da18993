"""The search for the likelihood's highest maximum.

Descent alone often ends with one source missing and another in the wrong place. So every start is followed
by exchanges: add a source, fit, drop another, fit, and keep the result if it is likelier. Trials whose
starts disagree, or whose weakest source is barely needed, get further starts and wider exchanges.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from coprime_cli.estimators.ml.likelihood import Data, Fit, descend, evaluate, split
from coprime_cli.estimators.ml.moves import additions, removals, splits
from coprime_cli.estimators.ml.starts import from_grid, from_music
from coprime_cli.linalg.iterate import assign, select
from coprime_cli.linalg.types import Flags, Real

Move = Callable[[Data, Fit], Fit]

# These set the effort. They were chosen on scenes like those of tests/benchmarks/ml_survey.py.
SEARCH_TOL = 3e-5  # in the cost
SAME_COST = 2e-4  # fits closer than this count as one
FULL_DESCENT, SHORT_DESCENT = 25, 6  # steps
MOST_EXCHANGES = 48
CLEAR_MARGIN = 2.5  # a fit is beyond doubt if its weakest source is worth this many times the best addition
CROWDED_MARGIN = 10  # where a close pair or a vanished noise lets the sources trade places more freely
CLOSE_PAIR = 2  # in `Data.reach`
NO_NOISE = 1e-6


def search(data: Data, sources: int) -> Real:
    """The likeliest model found for each trial, not yet converged to full precision."""
    fit = _improve(data, _fit(data, from_music(data, sources)), [_exchange])
    rival = _improve(data, _thinned_grid(data, sources, extra=2, rounds=20), [_exchange])
    first_cost = np.maximum(fit.cost, rival.cost)
    fit = _improve(data, _likelier(fit, rival), [partial(_exchange, addition=1)])

    doubtful = (fit.cost < first_cost - SAME_COST) | ~_is_clear(data, fit)
    if doubtful.any():
        assign(fit, doubtful, _search_widely(data.of(doubtful), select(fit, doubtful)))
    return fit.x


def _is_clear(data: Data, fit: Fit) -> Flags:
    """Whether the weakest source is worth far more than the best that could be added."""
    omega, _, noise = split(fit.x)
    gaps = np.diff(np.sort(omega, axis=1), axis=1, append=omega.min(axis=1, keepdims=True) + 2 * np.pi)
    crowded = (gaps < CLOSE_PAIR * data.reach).any(axis=1) | (noise[:, 0] < NO_NOISE)
    weakest, best_addition = removals(data, fit)[1].min(axis=1), additions(data, fit, 1)[1][:, 0]
    return np.asarray(weakest >= np.where(crowded, CROWDED_MARGIN, CLEAR_MARGIN) * best_addition)


def _search_widely(data: Data, fit: Fit) -> Fit:
    noise_alone = evaluate(data, np.ones((len(fit.x), 1)))
    for start in (
        _thinned_grid(data, fit.sources, extra=5, rounds=40),
        _grow(data, noise_alone, fit.sources),
    ):
        fit = _likelier(fit, _improve(data, start, [_exchange]))
    moves: list[Move] = [partial(_exchange, addition=rank) for rank in (0, 1, 2, 3)]
    moves += [partial(_exchange, addition=a, removal=r) for a, r in [(0, 1), (0, 2), (1, 1)]]
    moves += [_grow_then_thin, _thin_then_grow, *(partial(_split, rank=rank) for rank in (0, 1, 2))]
    return _improve(data, fit, moves)


def _improve(data: Data, fit: Fit, moves: Sequence[Move]) -> Fit:
    """Take the moves in turn, until each has failed on a trial since the last that helped it."""
    failures = np.zeros(len(fit.x), dtype=int)
    for turn in range(MOST_EXCHANGES):
        if not len(active := np.flatnonzero(failures < len(moves))):
            break
        old = select(fit, active)
        new = moves[turn % len(moves)](data.of(active), old)
        failures[active] = np.where(new.cost < old.cost - SAME_COST, 0, failures[active] + 1)
        assign(fit, active, _likelier(old, new))
    return fit


def _exchange(data: Data, fit: Fit, addition: int = 0, removal: int = 0) -> Fit:
    """Put a new source in an old one's stead. The numbers are ranks among the candidates, with 0 the best."""
    grown = _fit(data, additions(data, fit, addition + 1)[0][:, addition], SHORT_DESCENT)
    models, losses = removals(data, grown)
    old_by_loss = np.argsort(losses[:, :-1], axis=1)
    return _fit(data, models[np.arange(len(models)), old_by_loss[:, min(removal, fit.sources - 1)]])


def _split(data: Data, fit: Fit, rank: int) -> Fit:
    """Make a close pair of one source, and drop another."""
    grown = _fit(data, splits(data, fit, rank), SHORT_DESCENT)
    models, losses = removals(data, grown)
    nearness = np.cos(grown.x[:, : fit.sources] - grown.x[:, fit.sources, None])
    losses[np.arange(len(losses)), nearness.argmax(axis=1)] = losses[:, -1] = np.inf  # the pair stays
    return _fit(data, models[np.arange(len(models)), losses.argmin(axis=1)])


def _grow_then_thin(data: Data, fit: Fit) -> Fit:
    return _thin(data, _grow(data, fit, 3, SHORT_DESCENT), 3)


def _thin_then_grow(data: Data, fit: Fit) -> Fit:
    count = min(3, fit.sources - 1)
    return _grow(data, _thin(data, fit, count, SHORT_DESCENT), count)


def _thinned_grid(data: Data, sources: int, extra: int, rounds: int) -> Fit:
    return _thin(data, _fit(data, from_grid(data, sources + extra, rounds), SHORT_DESCENT), extra)


def _grow(data: Data, fit: Fit, count: int, last_steps: int = FULL_DESCENT) -> Fit:
    """Add the most promising source, that many times."""
    for left in reversed(range(count)):
        fit = _fit(data, additions(data, fit, 1)[0][:, 0], SHORT_DESCENT // 2 if left else last_steps)
    return fit


def _thin(data: Data, fit: Fit, count: int, last_steps: int = FULL_DESCENT) -> Fit:
    """Drop the least needed source, that many times."""
    for left in reversed(range(count)):
        models, losses = removals(data, fit)
        x = models[np.arange(len(models)), losses.argmin(axis=1)]
        fit = _fit(data, x, SHORT_DESCENT // 2 if left else last_steps)
    return fit


def _fit(data: Data, x: Real, steps: int = FULL_DESCENT) -> Fit:
    return descend(data, x, SEARCH_TOL, steps)[0]


def _likelier(fit: Fit, rival: Fit) -> Fit:
    """Overwrite `fit` where `rival` is better."""
    better = rival.cost < fit.cost
    assign(fit, better, select(rival, better))
    return fit
