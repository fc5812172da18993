import pytest
from support import run


@pytest.mark.parametrize(
    ("scene", "warned"),
    [
        ({"doas": [89]}, True),
        ({"doas": [-88, 0, 30]}, True),
        ({"doas": [89], "spacing": 0.4}, False),
        ({"doas": [60]}, False),
        ({"doas": [10], "snr_db": -30}, False),
    ],
)
def test_the_opposite_endfire(capsys, scene, warned):
    for _ in range(2):  # also from the store
        run(**{"snr_db": 10, "estimators": ["am"], "trials": 200} | scene)
        assert ("opposite endfire" in capsys.readouterr().err) == warned


@pytest.mark.parametrize(("snr_db", "warned"), [(-7, True), (10, False), (-30, False)])
def test_a_row_that_a_few_trials_rule(capsys, snr_db, warned):
    run(doas=[10], snr_db=snr_db, estimators=["am", "psr"], trials=1000)
    assert capsys.readouterr().err.count("fewer than ten trials") == warned
