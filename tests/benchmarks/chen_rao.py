"""Our baselines on Chen and Rao's benchmark: `python chen_rao.py TABLE.csv ANGLES.csv`.

TABLE has their mean squared errors in rad², in the columns sources, snr_db, da, spa, wasserstein and best_network.
ANGLES has their angle sets, in the columns sources and doas_deg, with spaces between the angles.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from common import header, row

import coprime_cli as cc

ARRAY, SNAPSHOTS = cc.sensor_array([0, 1, 4, 7, 9]), 50
OURS = {
    "da": ("am", {"order": "value"}),
    "spa": ("spa", {}),
    "wasserstein": ("wasserstein", {}),
}


def read(table, angles):
    """Their cells, and their angle sets by K."""
    cells, sets = (list(csv.DictReader(Path(path).read_text().splitlines())) for path in (table, angles))
    by_count = {}
    for line in sets:
        by_count.setdefault(int(line["sources"]), []).append(sorted(map(float, line["doas_deg"].split())))
    return {(int(cell["sources"]), float(cell["snr_db"])): cell for cell in cells}, by_count


def draw(sets, snr_db, trials, seed):
    """Covariances with fresh noise, and their angles, which go through the sets in turn."""
    doas = np.resize(sets, (trials, len(sets[0])))
    rng = np.random.default_rng([seed, doas.shape[1], int(snr_db) + 100])
    x, noise = (
        rng.normal(size=(trials, n, 2 * SNAPSHOTS)).view(complex) for n in (doas.shape[1], ARRAY.sensors)
    )
    a = np.exp(-1j * np.pi * ARRAY.positions[:, None] * np.sin(np.radians(doas))[:, None])
    y = 10 ** (snr_db / 20) * a @ x + noise
    return y @ y.conj().swapaxes(1, 2) / (2 * SNAPSHOTS), doas


def squared_errors(covariances, doas, name, **options):
    parts = np.array_split(covariances, len(doas) // 500 + 1)
    found = [
        cc.estimate(part, ARRAY, doas.shape[1], name, snapshots=SNAPSHOTS, **options).doas_deg
        for part in parts
    ]
    return np.mean(np.radians(np.concatenate(found) - doas) ** 2, axis=1)


if __name__ == "__main__":
    cells, sets = read(*sys.argv[1:3])
    header("K", "SNR (dB)", *(f"`{name}`: theirs, ours / theirs" for name in OURS))
    for sources, snr_db in [(6, -10), (6, 0), (7, 10), (8, 20), (9, -4), (9, 20)]:
        data, theirs = draw(sets[sources], snr_db, 10_000, 0), cells[sources, snr_db]
        ours = {
            k: squared_errors(*data, name, doa="root-music", **more).mean()
            for k, (name, more) in OURS.items()
        }
        row(sources, snr_db, *(f"{theirs[k]}, {ours[k] / float(theirs[k]):.2f}" for k in OURS))
