"""Between Hermitian Toeplitz matrices in real form and their lags. `linalg.toeplitz` explains both."""

from typing import Any

from coprime_cli.linalg.compiled import kernel


@kernel
def fill(lags: Any, places: Any, signs: Any, entries: Any) -> None:
    """Entry e is lags[places[e, 0]] + signs[e]·lags[places[e, 1]]."""
    for trial in range(len(lags)):
        for e in range(len(signs)):
            entries[trial, e] = lags[trial, places[e, 0]] + signs[e] * lags[trial, places[e, 1]]


@kernel
def gather(entries: Any, places: Any, signs: Any, lags: Any) -> None:
    """The transpose of `fill`, added to `lags`."""
    for trial in range(len(lags)):
        for e in range(len(signs)):
            entry = entries[trial, e]
            lags[trial, places[e, 0]] += entry
            lags[trial, places[e, 1]] += signs[e] * entry
