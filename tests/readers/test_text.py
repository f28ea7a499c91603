import pytest

from desim.readers.text import lines_of, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(write, encoding):
    assert read_text(write("a", "id,name\r\n1,Zürich\r\n".encode(encoding))) == ("id,name\n1,Zürich\n", "")


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Zürich", "cp1252"),
        ("Café São João", "cp1252"),
        ("5 € at 20 °C, 3 m³", "cp1252"),
        ("Ås Tromsø", "cp1252"),
        ("Łódź Gdańsk", "cp1250"),
        ("Plzeň Přerov", "cp1250"),
        ("Zürich Köln", "cp850"),
        ("Насосная станция №1", "cp1251"),
        ("Щучье", "cp1251"),
        ("ПС-110 кВ Южная, ТЭЦ", "cp1251"),
        ("Київ Львів", "cp1251"),
        ("Насосная станция", "cp866"),
        ("Насосная станция", "koi8_r"),
    ],
)
def test_code_pages_are_guessed_aloud(write, words, encoding):
    decoded = read_text(write("a", f"id;name\n1;{words}\n".encode(encoding)))
    assert decoded.text == f"id;name\n1;{words}\n"
    assert "not UTF-8" in decoded.note


@pytest.mark.parametrize(
    ("words", "encoding"), [("北京变电站", "gbk"), ("東京ポンプ", "cp932"), ("서울 펌프", "cp949")]
)
def test_other_scripts_need_their_encoding_named(write, refusal, words, encoding):
    path = write("a", f"id\n{words}\n".encode(encoding))
    assert refusal(read_text, path).line == 2
    assert read_text(path, encoding) == (f"id\n{words}\n", "")


def test_xml_is_read_as_it_declares(write):
    text = '<?xml version="1.0" encoding="ISO-8859-7"?><a>Αθήνα</a>'
    assert read_text(write("a", text.encode("iso-8859-7"))) == (text, "")


def test_what_is_not_text_is_refused(write, refusal, tmp_path):
    assert refusal(read_text, write("a", "Zürich\n".encode() + b"Z\xfcrich")).line == 2
    assert "zero byte" in refusal(read_text, write("a", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")).cause
    assert "folder" in refusal(read_text, tmp_path).cause
    assert "not a known encoding" in refusal(read_text, write("nodes.csv", "a"), "klingon").cause
    assert "nodes.csv" in refusal(read_text, tmp_path / "node.csv").fix
    assert "limit" in refusal(read_text, write("a", "abc"), None, 2).cause


def test_lines_are_whole_across_blocks():
    text = "some text\n\n" * 20_000
    assert list(lines_of(text)) == text.splitlines(keepends=True)
