import json

import pytest

import desim
from tests.support.worked import assert_metrics, load, refusal, returns, times

SYSTEM = """
system:
  nodes:
    NO: {floor: 7, tags: [wet, hot]}
    pump: {copies: 2, floor: 007}
    1.10: {floor: 7, capacity: 5.0}
    on:
  links: [[NO, on], {from: NO, to: on, floor: 7}, {id: main, from: pump_1, to: 1.10}, [NO, on]]
"""
IDS = ["NO", "pump_1", "pump_2", "1.10", "on", "NO-on", "NO-on_2", "main", "NO-on_3"]


@pytest.mark.parametrize(
    ("selector", "selected"),
    [
        ("all", IDS),
        ("nodes", IDS[:5]),
        ("links", IDS[5:]),
        ("[main, 1.10, NO]", ["NO", "1.10", "main"]),
        ("{type: pump}", ["pump_1", "pump_2"]),
        ("{floor: 7}", ["NO", "1.10", "NO-on_2"]),
        ("{floor: 007}", ["pump_1", "pump_2"]),
        ("{floor: [7, 007], capacity: 5}", ["1.10"]),
        ("{tags: hot}", ["NO"]),
        ("{to: on}", ["NO-on", "NO-on_2", "NO-on_3"]),
    ],
)
def test_ids_stay_as_typed_and_selectors_keep_element_order(selector, selected):
    assert list(times(load(f"{SYSTEM}initial: [{{elements: {selector}}}]"), "damaged")) == selected


@pytest.mark.parametrize(
    "selector", ["[1.1]", "[]", "{floor: 8}", "{flor: 7}", "{type: pump, floor: 7}", "pump", "node"]
)
def test_a_selector_that_matches_nothing_is_an_error(selector):
    assert "initial[1].elements" in refusal(f"{SYSTEM}initial: [{{elements: {selector}}}]")


def test_assignments_apply_in_order_and_leave_other_copies_alone():
    scenario = load("""
        system:
          nodes: {pump: {copies: 3, effort: 1}}
          assign:
            - {elements: [pump_2, pump_3], set: {class: old, effort: 2}}
            - {elements: {class: old}, set: {effort: 3}}
            - {elements: [pump_3], set: {effort: 4}}
        initial: [{elements: all}]
        repair: {any: {restore: $effort}}
    """)
    assert returns(scenario) == {"pump_1": 1, "pump_2": 3, "pump_3": 4}


def test_imports_are_relative_to_the_scenario_and_inline_elements_join_them(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/sites.csv").write_text("Kennung,Mean Repair\n1,2 h\n2,3 h\n")
    (tmp_path / "data/lines.csv").write_text("Kennung,Anfang,Ende,Mean Repair\n1,1,2,4 h\n")
    (tmp_path / "plant.yaml").write_text("""
        format: 1
        horizon: 9
        system:
          import: {nodes: data/sites.csv, links: data/lines.csv, columns: {id: Kennung, from: Anfang, to: Ende}}
          nodes: {depot: {Mean Repair: 5}}
          links: [{from: depot, to: 2, Mean Repair: 6}]
        initial: [{elements: all}]
        repair: {any: {restore: $Mean Repair}}
    """)
    scenario = desim.load(tmp_path / "plant.yaml")
    assert scenario.model.elements.ids == ["1", "2", "depot", "link_1", "depot-2"]
    assert scenario.catalog.value(3, "label") == "1"
    assert returns(scenario) == {"1": 2, "2": 3, "link_1": 4, "depot": 5, "depot-2": 6}


TEXT = """\
format: 1
name: Süd
horizon: 1 d
system:
  nodes:
    a: &common {capacity: 3}
    b: {<<: *common, loss: 2}
initial:
  - elements: [b]
"""
AS_DATA = {
    "format": 1,
    "name": "Süd",
    "horizon": 24.0,
    "system": {"nodes": {"a": {"capacity": 3}, "b": {"capacity": 3, "loss": 2}}},
    "initial": [{"elements": ["b"]}],
}


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace(" ", "\u00a0").encode(),
        f"---\n{TEXT}...\n".encode(),
        json.dumps(AS_DATA).encode(),
        json.dumps(AS_DATA, indent="\t").encode(),
    ],
    ids=range(8),
)
def test_files_as_editors_save_them(tmp_path, content):
    (tmp_path / "plant.yaml").write_bytes(content)
    scenario = desim.load(tmp_path / "plant.yaml")
    assert scenario.name == "Süd"
    assert_metrics(scenario, {"performance": 0.5, "downtime": 24, "loss_direct": 2})


def test_settings_change_one_value_and_leave_the_original():
    scenario = load("""
        system: {nodes: {a.1: &same {effort: 1}, b: *same}, links: [{id: line, from: a.1, to: b, effort: 1}]}
        initial: [{elements: all}]
        repair: {any: {restore: $effort}}
    """)
    changed = scenario.with_settings({"system.nodes.a.1.effort": "2 h", "system.links.line.effort": 3})
    assert returns(changed) == {"b": 1, "a.1": 2, "line": 3}
    assert returns(changed.with_settings({"initial.1.elements": "[line]", "repair.any.detect": 0})) == {"line": 3}
    assert returns(scenario) == {"a.1": 1, "b": 1, "line": 1}
    with pytest.raises(desim.InputError, match=r"--set repair\.all\.restore=2: repair has no 'all'"):
        scenario.with_settings({"repair.all.restore": 2})


def test_an_imported_link_gives_way_to_a_node_of_the_scenario_with_its_id(tmp_path):
    (tmp_path / "links.csv").write_text("id,from,to\nx,a,b\n")
    (tmp_path / "s.yaml").write_text("format: 1\nhorizon: 1\nsystem: {import: {links: links.csv}, nodes: [x]}\n")
    assert desim.load(tmp_path / "s.yaml").model.elements.ids == ["a", "b", "x", "link_x"]
