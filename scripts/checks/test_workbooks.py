"""Excel workbooks that another program wrote."""

import datetime
import subprocess
import zipfile

import openpyxl
import pandas as pd
import pytest
from harness import ROOT, binary, hmpt, records


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(*arguments):
    done = subprocess.run([binary(), *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 1
    return done.stderr


def test_a_worksheet_gives_the_model_that_its_csv_gives():
    rows = pd.read_csv(ROOT / "testdata" / "penguins.csv")
    rows = rows.assign(seen=pd.date_range("2024-01-01", periods=len(rows), freq="7h"), heavy=rows.body_mass_g > 4000)
    rows.to_csv("t.csv", index=False)
    with pd.ExcelWriter("t.xlsx") as book:
        pd.DataFrame({"note": ["see the next sheet"]}).to_excel(book, sheet_name="Notes", index=False)
        rows.to_excel(book, sheet_name="Birds", index=False, startrow=2, startcol=1)
    fit = ("fit", "--all", "--effort", "low")
    assert hmpt(*fit, "t.xlsx", "--worksheet", "birds") == hmpt(*fit, "t.csv")
    assert "Notes, Birds" in refusal("columns", "t.xlsx", "--worksheet", "Fish")


def test_cells_keep_their_meaning_and_errors_name_their_row():
    book = openpyxl.Workbook()
    book.active.append(["day", "clock", "code", "x"])
    for row in range(30):
        book.active.append([datetime.date(2024, 1, row + 1), datetime.time(9, row), f"0{row % 3}", row / 8])
    book.active["D20"] = "oops"
    book.save("t.xlsx")
    assert "line 20" in refusal("fit", "t.xlsx")
    first = records("impute", "t.xlsx", "--bad-cells", "gap", "--format", "jsonl")[1]
    assert first == {"day": "2024-01-02", "clock": "09:01:00", "code": "01", "x": 0.125}


def test_other_archives_and_oversized_ones_are_refused():
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("t.csv", "x\n1\n")
    assert "unzip" in refusal("columns", "a.zip")
    with (
        zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(513):
            part.write(bytes(1 << 20))
    assert "512 MiB" in refusal("columns", "big.xlsx")


def test_numbers_stored_as_text_keep_their_decimal_comma():
    pd.DataFrame({"x": [f"{row},5" for row in range(30)], "n": range(30)}).to_excel("t.xlsx", index=False)
    assert records("columns", "t.xlsx")[0]["max"] == 29.5
