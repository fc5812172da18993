"""`ml` against the bound on the paper's scene, and against its rivals where its model is wrong."""

import tempfile

from common import PAPER_SCENE, header, row, write

import coprime_cli as cc

RIVALS = ["am", "structured", "spa", "ml"]
FAULTS = [
    {},
    {"phase_error_deg": 5},
    {"phase_error_deg": 20},
    {"gain_error_db": 2},
    {"position_error_wavelengths": 0.05},
    {"coupling": 0.3},
    {"correlation": 0.5},
    {"correlation": 0.9},
    {"correlation": 0.5, "phase_error_deg": 20},
    {"correlation": 0.9, "phase_error_deg": 10},
]


def run(text, **options):
    with tempfile.TemporaryDirectory() as out:
        return cc.run(write(out, text), out, plot=False, quiet=True, **options)


header("seed", "RMSE / CRB", "RMNSE / that of `structured`")
for seed in range(1, 6):
    sweep = "snr_db: [-4, 2]\nsnapshots: 150:150:600\nestimators: [structured, ml]\n"
    rows = run(PAPER_SCENE + sweep, trials=3000, seed=seed)
    structured, ml = rows[::2], rows[1::2]
    to_bound = [each["rmse_deg"] / each["crb_deg"] for each in ml]
    to_rival = [ours["rmnse"] / theirs["rmnse"] for ours, theirs in zip(ml, structured, strict=True)]
    row(seed, *(f"{min(ratios):.3f} to {max(ratios):.3f}" for ratios in (to_bound, to_rival)))

header("RMSE (°) with", *(f"`{name}`" for name in RIVALS))
for faults in FAULTS:
    scene = {"array": "coprime:3,5", "doas": "-50:20:50", "snr_db": 5, "snapshots": 300, "estimators": RIVALS}
    rows = run("".join(f"{key}: {value}\n" for key, value in (scene | faults).items()), trials=1000)
    name = ", ".join(f"`{key}: {value}`" for key, value in faults.items()) or "No error"
    row(name, *(f"{each['rmse_deg']:.2f} ± {each['rmse_deg_se']:.2f}" for each in rows))
