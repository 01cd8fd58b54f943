"""Excel workbooks that another program wrote."""

import datetime
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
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


def messages(*arguments):
    return subprocess.run([binary(), *arguments], capture_output=True, text=True, check=True).stderr


def cells(column, *flags):
    return [row[column] for row in records("impute", "t.xlsx", "--format", "jsonl", "--effort", "low", *flags)]


def worksheet(header, rows):
    sheet = openpyxl.Workbook().active
    for row in [header, *rows]:
        sheet.append(row)
    return sheet


def test_merged_cells_are_in_every_row_and_a_totals_row_in_none():
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        total = {"header": "x", "total_function": "sum", "total_value": 435}
        sheet.add_table(0, 1, 31, 1, {"data": [[row] for row in range(30)], "total_row": True, "columns": [total]})
        sheet.write(0, 0, "arm")
        sheet.merge_range(1, 0, 10, 0, "a")
        sheet.merge_range(11, 0, 30, 0, "b")
    assert cells("arm") == ["a"] * 10 + ["b"] * 20
    assert cells("x") == list(range(30))


def test_a_formula_with_no_result_is_not_a_zero():
    rows = [[row / 4, f"=2*A{row + 2}" if row > 26 else row / 2] for row in range(30)]
    pd.DataFrame(rows, columns=["x", "twice"]).to_excel("t.xlsx", index=False, engine="xlsxwriter")
    assert "3 formulas with no saved result, from cell B29" in refusal("fit", "t.xlsx")
    assert records("columns", "t.xlsx", "--bad-cells", "gap")[1]["missing"] == 3


def test_errors_hidden_rows_and_hashes():
    sheet = worksheet(["rank", "x"], [[["# 1", "# 2", "#REF!"][row % 3], row / 4] for row in range(30)])
    sheet.row_dimensions[5].hidden = True
    sheet.parent.save("t.xlsx")
    rank = records("columns", "t.xlsx", "--all")[0]
    assert (rank["rows"], rank["missing"]) == (30, 10)
    assert all(
        word in messages("columns", "t.xlsx") for word in ("hides or filters out 1 row", "the errors in 10 cells")
    )


def test_dates_without_their_format_and_times_past_midnight():
    days = [datetime.date(2024, 1, row + 1) for row in range(30)]
    sheet = worksheet(["day", "took"], [[day, datetime.timedelta(hours=day.day)] for day in days])
    sheet["A9"].number_format = "General"
    sheet.parent.save("t.xlsx")
    assert cells("day") == [str(day) for day in days]
    assert cells("took")[-1] == 30 * 3600


def test_percentages_meet_their_export_with_a_warning():
    sheet = worksheet(["rate", "x"], [[row / 100, row % 7] for row in range(30)])
    for [cell] in sheet["A2:A31"]:
        cell.number_format = "0%"
    sheet.parent.save("t.xlsx")
    pd.DataFrame({"rate": [f"{row}%" for row in range(30)], "x": 1}).to_csv("t.csv", index=False)
    assert "12% is 0.12" in messages("fit", "t.xlsx", "--effort", "low", "-o", "m.parquet")
    assert "percent" in messages("predict", "-m", "m.parquet", "t.csv")
    assert "percent" not in messages("predict", "-m", "m.parquet", "t.xlsx").replace("the percentages in", "")


def test_a_lock_file_is_no_table():
    Path("data").mkdir()
    pd.DataFrame({"x": range(30)}).to_excel("data/t.xlsx", index=False)
    Path("data/~$t.xlsx").write_bytes(b"\x04user".ljust(165))
    assert records("columns", "data")[0]["rows"] == 30
    assert "open in Excel" in refusal("columns", "data/~$t.xlsx")
