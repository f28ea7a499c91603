"""Saves, undoing, uploads, and the folder's bounds."""

import pytest

import desim
from desim import limits
from desim.readers.confinement import FOLDER_VARIABLE
from desim.workbench.drawing import Drawing
from desim.workbench.folder import Folder
from desim.workbench.runs import Runs

SCENARIO = "format: 2\nhorizon: 1 d\nsystem: {{import: {}}}\nservices: {{all: {{kind: capacity}}}}\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "inside").mkdir()
    (tmp_path / "outside.csv").write_text("id,capacity\nprivate,1\n")
    return Folder(tmp_path / "inside")


def test_saves_are_undone_in_turn_to_the_very_bytes(folder):
    original = "name: Zürich\r\n".encode("utf-8-sig")
    folder.add("a.yaml", original)
    second = folder.save(folder.read("a.yaml"), "name: b\n")
    assert second.content == b"name: b\r\n"
    third = folder.save(second, "name: c\n")
    assert Folder(folder.root).undo(third) == second
    first = folder.undo(second)
    assert folder.file("a.yaml").read_bytes() == original
    assert not folder.can_undo(first)


def test_an_edit_made_elsewhere_survives_a_save_and_an_undo(folder):
    folder.add("a.yaml", b"name: a\n")
    ours = folder.save(folder.read("a.yaml"), "name: b\n")
    folder.file("a.yaml").write_bytes(b"name: theirs\n")
    for step in (
        lambda: folder.save(ours, "x: 1"),
        lambda: folder.undo(ours),
        lambda: folder.undo(folder.read("a.yaml")),
    ):
        with pytest.raises(desim.InputError, match=r"elsewhere|not made here"):
            step()
    assert folder.read("a.yaml").text == "name: theirs\n"


@pytest.mark.parametrize("name", ["../b.csv", "..\\b.csv", "c:b.csv", ".hidden.csv", "numpy.py", "a.csv", "big.tsv"])
def test_an_upload_stays_inside_within_the_limit_and_replaces_nothing(folder, name, monkeypatch):
    monkeypatch.setattr(limits, "DATA_FILE_BYTES", 10)
    folder.add("a.csv", b"first")
    folder.add("a.csv", b"first")
    with pytest.raises(desim.InputError):
        folder.add(name, b"x" * (11 if name == "big.tsv" else 3))
    assert {each.name: each.read_bytes() for each in folder.root.iterdir()} == {"a.csv": b"first"}


@pytest.mark.parametrize("named", ["../outside.csv", "../absent.csv", "link.csv", "{layers: [../outside.shp]}"])
def test_a_scenario_names_no_file_outside(folder, named, monkeypatch):
    (folder.root / "link.csv").symlink_to(folder.root.parent / "outside.csv")
    folder.add("a.yaml", SCENARIO.format(named).encode())
    monkeypatch.setenv(FOLDER_VARIABLE, str(folder.root))
    with pytest.raises(desim.InputError, match="outside the workbench's folder"):
        desim.load(folder.file("a.yaml"))


def test_nothing_is_written_through_a_link(folder):
    folder.add("a.yaml", SCENARIO.format("a.csv").encode())
    for name in ("runs", ".desim-history"):
        (folder.root / name).symlink_to(folder.root.parent)
    with pytest.raises(desim.InputError, match="outside"):
        folder.save(folder.read("a.yaml"), "name: b\n")
    with pytest.raises(desim.InputError, match="outside"):
        Runs(folder).start("Will we make it?", folder.read("a.yaml"), "run", [])
    assert sorted(each.name for each in folder.root.parent.iterdir()) == ["inside", "outside.csv"]


@pytest.mark.ci
def test_a_question_is_confined_too_and_is_found_again_later(folder):
    folder.add("a.yaml", SCENARIO.format("../outside.csv").encode())
    assert desim.load(folder.file("a.yaml")).model.elements.ids == ["private"]
    runs = Runs(folder, "simpy", 1)
    run = runs.start("Will we make it?", folder.read("a.yaml"), "run", ["--reps", "2"])
    runs.work[run.name].follower.join(60)
    assert run.status == "refused"
    assert "outside the workbench's folder" in run.output
    assert Runs(folder).of("a.yaml") == [run]
    assert folder.scenarios() == ["a.yaml"]


@pytest.mark.ci
@pytest.mark.parametrize("name", ["lines.shp", "lines.gpkg"])
def test_gis_files_inside_are_read(folder, name, monkeypatch):
    geopandas, shapely = pytest.importorskip("geopandas"), pytest.importorskip("shapely")
    lines = [shapely.LineString([(9, 50), (9.01, 50)]), shapely.LineString([(9.01, 50), (9.01, 50.02), (9.02, 50.02)])]
    geopandas.GeoDataFrame({"id": ["a", "b"]}, geometry=lines, crs=4326).to_file(folder.root / name)
    monkeypatch.setenv(FOLDER_VARIABLE, str(folder.root))
    places = Drawing(desim.load(desim.init(folder.file(name), out=folder.root).write())).places
    assert [len(parts[0]) for parts in places[3:]] == [2, 3]
    assert places[4] == [[[50, 9.01], [50.02, 9.01], [50.02, 9.02]]]
