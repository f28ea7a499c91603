"""Tables of links whose headers say nothing of their ends."""

from itertools import permutations

import openpyxl
import pytest

import desim

SITES = "id,type,customers\nA,source,0\nB,load,20\nC,load,30\n"
LINES = "id,Upper,Lower,km\nL1,A,B,1\nL2,B,C,2\n"


def written(folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return [folder / f"{name}.csv" for name in tables]


def links_of(starter):
    elements = desim.load(starter.write(force=True)).model.elements
    return sorted(elements.ids[tail] + elements.ids[head] for tail, head in elements.ends)


@pytest.mark.parametrize("lines", [LINES, "Upper,Lower\nA,B\nB,C\n"])
def test_the_columns_that_name_nodes_are_the_ends_in_either_order_of_files(lines, tmp_path):
    for files in permutations(written(tmp_path, lines=lines, sites=SITES)):
        starter = desim.init(*files, out=tmp_path)
        assert links_of(starter) == ["AB", "BC"]
        assert "lines.csv was read as links from 'Upper' to 'Lower'" in starter.notes[0]
        assert desim.check(*files).to_dict()["links"] == 2


def test_such_a_table_is_found_beside_one_whose_ends_are_recognized(tmp_path):
    files = written(tmp_path, lines=LINES, ties="from,to\nA,C\n", sites=SITES)
    assert links_of(desim.init(*files, out=tmp_path)) == ["AB", "AC", "BC"]


def test_such_a_sheet_is_found(tmp_path):
    book = openpyxl.Workbook()
    for sheet, text in ((book.active, LINES), (book.create_sheet(), SITES)):
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "town.xlsx")
    assert links_of(desim.init(tmp_path / "town.xlsx", out=tmp_path)) == ["AB", "BC"]


def test_a_misspelled_end_is_reported_at_its_line(tmp_path):
    with pytest.raises(desim.InputError, match=r"(?s)line 4.*ends at 'D'"):
        desim.init(*written(tmp_path, lines=LINES + "L3,C,D,1\n", sites=SITES))


def test_three_columns_that_could_be_ends_are_refused_until_two_are_named(tmp_path):
    files = written(tmp_path, lines="id,Phases,Upper,Lower\nL1,3,1,2\nL2,1,2,3\n", sites="id\n1\n2\n3\n")
    with pytest.raises(desim.InputError, match="'Phases', 'Upper', 'Lower' name the rows of another"):
        desim.init(*files)
    assert links_of(desim.init(*files, columns={"from": "Upper", "to": "Lower"}, out=tmp_path)) == ["12", "23"]


def test_tables_of_nodes_alone_get_a_warning_unless_that_is_stated(tmp_path):
    files = written(tmp_path, pumps="id,Site\nP1,A\nP2,B\n", sites=SITES)
    assert [each.cause for each in desim.init(*files).warnings] == [
        "every file was read as nodes, so there are no links"
    ]
    stated = desim.init(*written(tmp_path, lines=LINES, sites=SITES), columns={"from": "none"}, out=tmp_path)
    assert (links_of(stated), stated.warnings) == ([], ())


def test_counts_and_measurements_are_not_taken_for_numbered_nodes(tmp_path):
    sites = "id,angle\n" + "".join(f"{n},{(n - 1) / 2}\n" for n in range(1, 31))
    lines = "Phases,Ratio,Upper,Lower\n" + "".join(f"{1 + n % 3},{n / 2},{n},{n + 1}\n" for n in range(1, 30))
    starter = desim.init(*written(tmp_path, lines=lines, sites=sites), out=tmp_path)
    assert links_of(starter) == sorted(f"{n}{n + 1}" for n in range(1, 30))
