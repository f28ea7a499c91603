import csv
import io
import math
import re

import openpyxl
import pytest

from desim.report import sheets, style
from desim.report.page import MOST_ROWS_SHOWN, Page

ODD = ["<script>alert(1)</script>", "=1+1", "$x^$", "@a", "-b", "_c", "Київ", "x\x01y"]


def test_users_text_stays_text_everywhere(tmp_path):
    page = Page(ODD[0], ODD[0], command="size")
    for add in (page.lead, page.warning, page.section, page.text, page.code):
        add(ODD[0])
    page.bullets(ODD)
    page.table("names", ["=name", "value"], [[name, -1.5] for name in ODD])
    figure, axes = style.new_figure()
    axes.barh(ODD, range(len(ODD)), label="_$x^$")
    axes.set_title("$x^$")
    style.legend(axes)
    assert "_$x^$" in axes.get_legend().get_texts()[0].get_text()
    page.figure("bars", figure, f'"{ODD[0]}')
    text = page.write(tmp_path).read_text(encoding="utf-8")
    assert "<script" not in text
    assert "&lt;script&gt;" in text
    assert re.findall(r'(?:src|href)="(\w+):', text) == ["data"]
    assert (tmp_path / "size-bars.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.reader(io.StringIO((tmp_path / "size-names.csv").read_text(encoding="utf-8-sig"))))
    assert [row[0] for row in rows] == ["'=name", ODD[0], "'=1+1", "$x^$", "'@a", "'-b", "_c", "Київ", "x\ufffdy"]
    assert rows[1][1] == "-1.5"
    sheet = openpyxl.load_workbook(tmp_path / "size.xlsx")["names"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert (sheet["A3"].value, sheet["B3"].value) == ("=1+1", -1.5)


def test_raw_data_takes_the_place_of_a_table_as_shown(tmp_path):
    page = Page("t", command="run")
    page.table("a", ["Share"], [["12.3%"]])
    page.data("a", {"share": [0.123456789012, math.nan, None], "n": [1, 2, 3]})
    assert page.write(tmp_path) == tmp_path / "report.html"
    assert (tmp_path / "a.csv").read_text().splitlines() == ["share,n", "0.123456789012,1", ",2", ",3"]


def test_a_long_table_is_cut_on_the_page_and_in_the_workbook_but_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_SHEET_CELLS", 100)
    page = Page("t", command="run")
    page.table("long", ["n"], [[n] for n in range(MOST_ROWS_SHOWN + 5)])
    assert f"first {MOST_ROWS_SHOWN} of {MOST_ROWS_SHOWN + 5} rows" in page.write(tmp_path).read_text()
    assert len((tmp_path / "long.csv").read_text().splitlines()) == MOST_ROWS_SHOWN + 6
    assert "See its CSV" in openpyxl.load_workbook(tmp_path / "report.xlsx")["long"]["A1"].value


def test_a_name_cannot_lead_out_of_the_folder():
    with pytest.raises(ValueError, match="cannot name a file"):
        Page("t", command="run").data("../a", {"n": [1]})
