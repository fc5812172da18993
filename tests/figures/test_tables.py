import csv
import io
from pathlib import Path

import pytest
from support import run

from coprime_cli.figures.tables import read_run

TABLE = Path("results/study/results.csv")


@pytest.mark.parametrize(
    ("separator", "decimal", "encoding", "above"),
    [
        (",", ".", "utf-8-sig", ""),
        (";", ",", "cp1252", "sep=;\r\n"),
        (",", ",", "utf-8", "My study,,,\r\n,,,\r\n"),
        ("\t", ",", "utf-16", ""),
    ],
)
def test_a_table_saved_again_by_a_spreadsheet_reads_the_same(separator, decimal, encoding, above):
    run(snr_db=[-2.5, 0], estimators=["ss", {"name": "h-psd-t", "label": "=é; 1.5"}])
    clean = read_run(TABLE.parent).rows
    text = io.StringIO()
    for row in [*csv.reader(TABLE.read_text(encoding="utf-8").splitlines()), ["Total", *[""] * 17]]:
        cells = [
            cell.replace(".", decimal) if cell[-1:].isdigit() and "é" not in cell else cell for cell in row
        ]
        csv.writer(text, delimiter=separator).writerow([*cells, "remarks", ""])
    TABLE.write_bytes((above + text.getvalue()).encode(encoding))
    assert str(read_run(TABLE.parent).rows) == str(clean)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [(",40,", ",forty,", "results.csv:2: trials"), ("rmse_deg,", "x,", "no column rmse_deg")],
)
def test_a_broken_table_is_refused_with_its_place(coprime, old, new, cause):
    run()
    TABLE.write_text(TABLE.read_text().replace(old, new))
    code, _, err = coprime("plot", "results")
    assert code == 2 and cause in err
