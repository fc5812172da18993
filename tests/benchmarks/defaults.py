"""The sweeps behind the baselines' defaults. A score is the geometric mean, over the scenes, of an option's RMSE
over the best option's; for `count`, the mean detection rate."""

import tempfile

import numpy as np
from common import header, row

import coprime_cli as cc

SCENES = [
    ("coprime:2,3", 2, [-5, 10], 20),
    ("coprime:2,3", 4, [-5, 10], 200),
    ("nested:3,3", 7, [0, 15], 200),
    ("coprime:3,5", 3, [-10, 5], 100),
]
SWEEPS = [
    ("capon", "loading", [0, 0.01, 0.1, 1]),
    ("lasso", "penalty", [0, 0.01, 0.03, 0.1, 0.3]),
    ("lasso", "grid_deg", [0.1, 0.2, 0.5, 1]),
    ("sbl", "grid_deg", [0.1, 0.2, 0.5, 1]),
    ("wasserstein", "coarray", ["uniform", "full"]),
    ("struct-cov-mle", "coarray", ["uniform", "full"]),
    ("count", "rule", ["mdl", "aic", "sorte", "ml"]),
]

header("option", "values and scores")
for name, option, values in SWEEPS:
    table = []
    for array, sources, snr_db, snapshots in SCENES:
        doas = {"random": sources, "start": -60, "stop": 60, "min_separation": 8}
        config = {"array": array, "doas": doas, "snr_db": snr_db, "snapshots": snapshots, "seed": 12}
        config |= {
            "trials": 64 if name == "struct-cov-mle" else 256,
            "estimators": [{"name": name, option: values}],
        }
        with tempfile.TemporaryDirectory() as out:
            rows = cc.run(config, out, workers=1, plot=False, quiet=True)
        table += [row["detection_rate" if name == "count" else "rmse_deg"] for row in rows]
    table = np.reshape(table, (-1, len(values)))
    scores = (
        table.mean(axis=0)
        if name == "count"
        else np.exp(np.log(table / table.min(axis=1)[:, None]).mean(axis=0))
    )
    row(
        f"`{name}`'s `{option}`",
        "; ".join(f"{value}: {score:.2f}" for value, score in zip(values, scores, strict=True)),
    )
