from pathlib import Path

import pytest
from support import write_config

from coprime_cli.config.plan import load_study
from coprime_cli.errors import InputError


def meaning(path):
    study = load_study(Path(path), Path("results"))
    return [(point.cells, point.keys) for point in study.points], study.config.trials


def refusal(**keys):
    with pytest.raises(InputError) as error:
        meaning(write_config(**keys))
    return str(error.value)


SNRS = [-10, -5, 0, 5, 10]


@pytest.mark.parametrize(
    ("key", "typed", "clean"),
    [
        *(
            ("snr_db", typed, SNRS)
            for typed in [
                "-10:5:10",
                "[-10:5:10]",
                "'[-10:5:10]'",
                "-10 : 5 : 10",
                "[-10 : 5 : 12];",
                "[-10 -5 0 5 10]",
                "[-10,-5,0,5,10]",
                "-10, -5, 0, 5, 10",
                "[-10; -5; 0; 5; 10]",
                "[-10:5:0, 5 10]",
                "[−10, –5, −0, +5, 1e1]",
                "-10:5:10 dB",
                "[-10 dB, -5dB, 0 DB, 5\u00a0dB, 10]",
                "{Start: -10 dB, STEP: 5, stop: 10}",
                "{start: -10, stop: 10, count: 5}",
            ]
        ),
        ("snr_db", "0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("snr_db", "3:-1:1", [3, 2, 1]),
        ("snr_db", "1:3", [1, 2, 3]),
        ("snr_db", "5 dB", 5),
        ("snapshots", "010", 10),
        ("snapshots", "[1e2, 1.5E+2, 09]", [100, 150, 9]),
        ("trials", "1e3", 1000),
        ("trials", "3_000", 3000),
        ("doas", "[30°, −20 deg, 10.0]", [-20, 10, 30]),
        ("doas", "[1 2 3]", [1, 2, 3]),
        ("doas", "30°", [30]),
        ("estimators", "AM, H_PSD_T(MU=1e0)", ["am", {"name": "h-psd-t", "mu": 1}]),
        ("estimators", "[{Name: Am, Sampling: SELECTION}]", ["am(sampling=selection)"]),
        ("estimators", "[{name: h-psd-t, μ: [1 2]}]", ["h-psd-t(mu=1)", "h-psd-t(mu=2)"]),
        ("estimators", "[&h {name: h-psd-t, mu: 1}, {<<: *h, mu: 2}]", ["h-psd-t(mu=1)", "h-psd-t(mu=2)"]),
    ],
)
def test_a_value_as_typed_means_the_clean_one(key, typed, clean):
    assert meaning(write_config(**{key: typed})) == meaning(write_config(**{key: clean}))


def test_the_clean_values_are_the_right_ones():
    points, trials = meaning(write_config(snr_db="-10:5:10", snapshots="010", trials="1e3"))
    assert ([(cells["snr_db"], cells["snapshots"]) for cells, _ in points], trials) == (
        [(s, 10) for s in SNRS],
        1000,
    )


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_line_ends_and_letter_case(encoding, newline):
    text = "# Müller’s\nm: 2\nn:3\nDOAs: [–20°, 10°, 40°]\nSNR: 0\nq: 50\nTrials: 40\n"
    Path("typed.yaml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert meaning("typed.yaml") == meaning(write_config())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"snr_db": "0\nsnr_db: 5"}, ":5: snr_db: this key is repeated (it is also on line 4)"),
        ({"Q": 60}, ":7: Q: this key is repeated (it is also on line 5)"),
        ({"snr_db": "2,5"}, ":4: snr_db: '2,5' has a decimal comma"),
        ({"snr_db": "-2,5 dB"}, "decimal comma"),
        ({"doas": "[10,5, 20,5]"}, ":3: doas: '10,5' may have a decimal comma"),
        ({"doas": "[10,5 20,5]"}, "decimal comma"),
        ({"doas": "[10,5; 20,5]"}, "decimal comma"),
        ({"snr_db": "0:2,5:10"}, "decimal comma"),
        ({"estimators": "[{name: h-psd-t, mu: 1,5}]"}, "decimal comma"),
        ({"trials": "3,000"}, "thousands"),
        ({"trials": "3.000"}, "thousands"),
        ({"snapshots": "1 500"}, "one number or several"),
        ({"snr_db": ".nan"}, "not a finite number"),
        ({"doas": "[0, NaN]"}, "not a finite number"),
        ({"doas": "[0.5 rad]"}, "in degrees"),
        ({"snr_db": "5°"}, "in dB"),
        ({"snr_db": ""}, "no value"),
        ({"snr_db": "0:10:-5"}, "start:step:stop"),
        ({"snr_db": "0:0:5"}, "is empty"),
        ({"snr_db": [0, 5, 0]}, "0 is repeated"),
        ({"trials": 10.5}, ":6: trials: 10.5 is not a whole number"),
        ({"trials": "true"}, "not a finite number"),
        ({"snapshots": 0}, "from 1"),
        ({"M": 5, "N": 3}, "another array"),
        ({"N": None}, "needs `M` and `N`"),
        ({"snapshot": 5}, "Did you mean 'snapshots'?"),
        ({"estimators": ["am", "AM"]}, "twice"),
        ({"estimators": "[{name: am, sampling: selecton}]"}, "Did you mean 'selection'?"),
        ({"estimators": "[{name: am, label: snr_db}]"}, "a column's name"),
        ({"doas": "[1, 2"}, ":3: doas: [1, 2: not valid YAML"),
        ({"seed": "!!python/object/apply:os.getcwd []"}, "tags are not read"),
        # The limits
        ({"seed": "0 #" + "x" * 300_000}, "limit of 256 kB"),
        ({"doas": "[" * 50 + "]" * 50}, "limit of 20"),
        (
            {f"a{i}": f"&a{i} [" + (f"*a{i - 1}," if i else "1,") * 9 + "]" for i in range(12)},
            "aliases expanded",
        ),
        ({"doas": "&a [*a]"}, "anchor"),
        ({"M": 100_000, "N": 100_001}, "to 256"),
        ({"M": 100, "N": 101}, "limit of 256"),
        ({"M": 40, "N": 41}, "limit of 1024"),
        ({"snr_db": "0:1e-9:100"}, "limit of 10000"),
        ({"snr_db": "0:0.1:100", "snapshots": "1:1000"}, "limit of 10000"),
        ({"trials": "1e12"}, "to 10000000"),
        ({"snr_db": "1e999"}, "to 120"),
        ({"estimators": "[{name: h-psd-t, mu: 0:1000}]"}, "limit of 100"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(keys, message):
    found = refusal(**keys)
    assert found.startswith("study.yaml") and message in found


def test_all_faults_come_at_once_in_the_files_order():
    found = refusal(
        N=4, doas=[100], snr_db="x", trials="1.5\ntrials: 2", sed=1, estimators="\n- amm\n- ss(mu=1)"
    )
    assert [line.split(":")[1] for line in found.splitlines()] == ["1", "3", "4", "6", "7", "8", "10", "11"]


@pytest.mark.parametrize("content", [b"", b"- 1\n", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81"])
def test_a_file_that_is_no_config(coprime, content):
    Path("x.yaml").write_bytes(content)
    code, _, err = coprime("run", "x.yaml")
    assert code == 2 and "x.yaml" in err


def test_angles_that_look_like_radians_get_a_warning(coprime):
    assert "radians" in coprime("run", write_config(doas=[-0.52, 0.17, 0.79]), "--dry-run")[2]
    assert "radians" not in coprime("run", write_config(), "--dry-run")[2]


def test_a_label_with_two_options_needs_no_quotes():
    typed = meaning(write_config(estimators="[am, h-psd-t(mu=1,coarray=full)]"))
    assert typed == meaning(write_config(estimators=["am", {"name": "h-psd-t", "mu": 1, "coarray": "full"}]))


def test_matlabs_other_habits_get_their_remedy():
    assert "count: 5" in refusal(doas="linspace(-60,60,5)")
    assert "with #" in refusal(snapshots="30 % per trial")
