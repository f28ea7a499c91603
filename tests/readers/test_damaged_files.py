"""Whatever a file holds, reading it gives a network or an InputError."""

import contextlib
import random
import subprocess
import sys
import zipfile

import pytest

from desim import limits
from desim.errors import InputError
from tests.support.reading import read_network

# Each holds two nodes and a link.
SAMPLES = {
    "a.csv": 'Links\n\nfrom;to;capacity\n"a";b;1,5\n',
    "a.txt": "# links\na b {'capacity': 2}\n",
    "a.gml": 'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 ] ]',
    "a.graphml": '<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
    "a.geojson": '{"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[0, 1], [2, 3]]}}',
    "a.inp": "[JUNCTIONS]\na 1 2\nb 1\n[PIPES]\np a b 1 1 1 0 CV\n[STATUS]\np Closed\n",
    "a.m": "mpc.bus = [1 1 0 0 0; 2 1 5 0 0];\nmpc.branch = [1 2 0 1 0 0 0 0 0 0 1];\n",
}
PIECES = [
    *(bytes([byte]) for byte in b"\n\t\0\xff\xe9\xa0 \"',;[]{}<>=#%-0"),
    b"",
    b"1e999",
    b"nan",
    b"null",
    b"\\ud800",
]


@pytest.mark.parametrize("name", SAMPLES)
def test_random_damage(write, name):
    draw = random.Random(name)
    for _ in range(400):
        data = SAMPLES[name].encode()
        for _ in range(draw.randint(1, 3)):
            start = draw.randrange(len(data) + 1)
            data = data[:start] + draw.choice(PIECES) + data[start + draw.choice((0, 1, 3, 9)) :]
        with contextlib.suppress(InputError):
            " ".join(read_network(write(name, data)).notes).encode()


@pytest.mark.parametrize("name", SAMPLES)
def test_the_limit_on_elements(write, refusal, monkeypatch, name):
    monkeypatch.setattr(limits, "ELEMENTS", 3)
    assert len(read_network(write(name, SAMPLES[name])).nodes) == 2
    monkeypatch.setattr(limits, "ELEMENTS", 2)
    assert "limit of 2 elements" in refusal(read_network, write(name, SAMPLES[name])).cause


def test_the_limit_on_columns(write, refusal):
    assert "columns" in refusal(read_network, write("a.csv", "ab," * (limits.COLUMNS + 1))).cause


@pytest.mark.parametrize(
    ("content", "words"), [(b" " * 2**21, "when unpacked"), (b'<!DOCTYPE a [<!ENTITY b "c">]>', "entities")], ids=len
)
def test_a_workbook_is_inspected_before_it_is_parsed(workbook, refusal, monkeypatch, content, words):
    monkeypatch.setattr(limits, "DATA_FILE_BYTES", 2**20)
    path = workbook(nodes=[["id"], ["a"]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", content)
    assert words in refusal(read_network, path).cause


def test_readers_start_without_heavy_libraries():
    code = "import sys, desim.readers.formats, desim.readers.fields, desim.readers.fragility; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "pandas", "networkx", "openpyxl", "charset_normalizer"}.isdisjoint(loaded)
