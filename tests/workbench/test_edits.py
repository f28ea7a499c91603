"""An edit changes one setting, and nothing else."""

import random
import re

import pytest

import desim
from desim.scenario.yaml_tree import parse_document
from desim.studies.init.examples import example_names, example_path
from desim.workbench import edits, marks, settings

AWKWARD = ["3", "1,5 h", "a: b", "#1", "007", "null", 'say "x"', "[a]", "*a", "Zürich 🚒", "06:00", "two\nlines"]


def values_of(text):
    return parse_document(text, "").root


def all_settings(values):
    entries = (keys for section in settings.SECTIONS for keys in settings.entries(values, section))
    return [each for keys in entries for each in settings.settings_of(keys, edits.value_at(values, keys))]


@pytest.mark.parametrize("name", example_names())
def test_any_setting_is_changed_added_or_removed_and_the_rest_is_kept(name):
    text, chance = "# Ünïcode 🚒\n" + example_path(name).read_text(encoding="utf-8"), random.Random(1)
    values = values_of(text)
    offered = [each.keys for each in all_settings(values) if each.keys[:-1] not in edits.shared(text)]
    given = [keys for keys in offered if edits.value_at(values, keys) is not None]
    for value in chance.sample(AWKWARD, 3):
        keys = chance.choice(offered), chance.choice(given)
        for each in keys:
            changed = edits.with_setting(text, each, value)
            assert edits.value_at(values_of(changed), each) == value
            assert set(re.findall("(?m)^#.*", changed)) == set(re.findall("(?m)^#.*", text))
        if keys[1] not in edits.shared(text):
            assert edits.value_at(values_of(edits.with_setting(text, keys[1], None)), keys[1]) is None


def test_every_setting_that_a_form_offers_has_a_label_and_a_meaning():
    values = {section: {"a": {}} for section in settings.SECTIONS} | {"initial": [{}], "mission": {"phases": [{}]}}
    values["services"] = {kind: {"kind": kind} for kind in ("capacity", "logic", "flow", "power")}
    values["cascades"] = {kind: {"kind": kind} for kind in ("spread", "overload")}
    found = {each.keys: each for each in (*all_settings(values), *map(settings.top, settings.HEADER))}
    assert [keys for keys, each in found.items() if not each.meaning] == []
    assert found["crews", "a", "shift", "end"].label == "Shift: until"
    assert found["services", "power", "dispatch"].choices == ["proportional", "optimal"]
    assert ("lognormal", "mean", "sd") in found["repair", "a", "restore"].distributions
    assert found["services", "flow", "sources"].is_selector


BLOCK = "a:\n  # GUESS: why\n  b: 1  # one\n  c:\n  - x\n  - y: 1\n    z: 2\n\n# Next\nd: {e: 1, f: [2]}  # two\n"


@pytest.mark.parametrize(
    ("keys", "value", "old", "new"),
    [
        (("a", "b"), {"dist": "x"}, "b: 1", "b: {dist: x}"),
        (("a", "b"), None, "  # GUESS: why\n  b: 1  # one\n", ""),
        (("a", "c"), "3", "c:\n  - x\n  - y: 1\n    z: 2", "c: 3"),
        (("a", "c"), ["x", {"y": "5", "z": "2"}], "y: 1", "y: 5"),
        (("a", "c", 2), "w", "z: 2\n", "z: 2\n  - w\n"),
        (("a", "c", 0), None, "  - x\n", ""),
        (("a", "c", 1, "y"), None, "y: 1\n    ", ""),
        (("a", "g", "h"), "3", "z: 2\n", "z: 2\n  g: {h: 3}\n"),
        (("a", "g", 0), "3", "z: 2\n", "z: 2\n  g:\n    - 3\n"),
        (("d", "e"), None, "e: 1, ", ""),
        (("d", "f", 0), None, ", f: [2]", ""),
        (("d", "g"), "a, b", "[2]}", '[2], g: "a, b"}'),
        (("k", "my: name"), {"m": "1"}, "# two\n", '# two\n\nk:\n  "my: name": {m: 1}\n'),
    ],
)
def test_only_the_characters_of_the_setting_change(keys, value, old, new):
    assert edits.with_setting(BLOCK, keys, value) == BLOCK.replace(old, new)


def test_a_new_entry_can_go_first():
    assert edits.with_setting(BLOCK, ("a", "n"), "0", first=True) == BLOCK.replace("a:\n", "a:\n  n: 0\n")
    assert edits.with_setting(BLOCK, ("d", "n"), "0", first=True) == BLOCK.replace("{e", "{n: 0, e")


def test_an_anchor_is_kept_and_is_not_removed_while_it_is_used():
    text = "é🚒: {a: &x 1, b: *x}  # why\n"
    assert edits.shared(text) == {("é🚒", "a"), ("é🚒", "b")}
    assert edits.with_setting(text, ("é🚒", "a"), "2") == "é🚒: {a: &x 2, b: *x}  # why\n"
    assert edits.with_setting(text, ("é🚒", "b"), "2") == "é🚒: {a: &x 1, b: 2}  # why\n"
    with pytest.raises(desim.InputError, match="under Text"):
        edits.with_setting(text, ("é🚒", "a"), None)


def test_a_guess_belongs_to_its_value_until_it_is_confirmed():
    text = "a: 1  # GUESS: one\n# GUESS: two\n# lines\nb: 2\n"
    first, second = marks.guesses(text)
    assert (first.line, first.why, second.line, second.why) == (1, "one", 4, "two lines")
    assert marks.guesses(marks.with_confirmed(text, second)) == [first]
    assert marks.with_confirmed(marks.with_confirmed(text, first, True), second, True) == "a: 1\nb: 2\n"


def test_a_form_adds_no_time_without_a_unit_and_changes_the_meaning_of_none():
    text = "format: 1\ntime_unit: h\nhorizon: 7 d\ncrews: {a: {count: 1}}\nrepair:\n  all: {restore: 3}\n"

    def change(path, value):
        edits.check_units(text, edits.with_setting(text, tuple(path.split(".")), value))

    change("crews.a.count", "14")
    change("repair.all.detect", "0")
    for path, value, blamed in (
        ("horizon", "14", "horizon: '14'"),
        ("hazards.a.arrivals.rate", "2", "rate: '2'"),
        ("repair.all.detect", {"dist": "uniform", "low": "1 h", "high": "2"}, "high: '2'"),
        ("time_unit", "d", "restore: '3'"),
    ):
        with pytest.raises(desim.InputError, match=f"{blamed} has no unit"):
            change(path, value)


@pytest.mark.parametrize("initial", ["", "initial:  # known\n- elements: [c]\n", "initial:\n    - {elements: [c]}\n"])
def test_marks_reach_the_model_and_leave_no_trace_when_removed(initial, tmp_path):
    text = f"format: 2\n{initial}horizon: 1 d\nsystem: {{nodes: {{'007': {{}}, 'a, b]': {{}}, c: {{}}}}}}\n"
    changed = marks.with_marked(marks.with_marked(text, ["007"]), ["007", "a, b]"])
    assert marks.marked(changed) == ["007", "a, b]"]
    (tmp_path / "a.yaml").write_text(changed + "services: {all: {kind: capacity}}\nrepair: {all: {restore: 1 h}}\n")
    assert (
        sorted(each.element for each in desim.load(tmp_path / "a.yaml").model.initial) == [0, 1, 2][: 2 + bool(initial)]
    )
    assert marks.with_marked(changed, []) == text


@pytest.mark.ci
def test_a_value_that_is_offered_for_comparison_has_the_path_that_sets_it():
    pytest.importorskip("nicegui")
    from desim.workbench.pages.ask import changeable_values

    scenario = desim.load(example_path("restoration"))
    offered = changeable_values(scenario.document.root)
    path = next(path for path, words in offered.items() if words == "Entry 2: Repair time left, most (now 24 h)")
    entries = scenario.with_settings({path: "30 h"}).document.root["initial"]
    assert [each["remaining"]["high"] for each in entries[1:]] == ["30 h", "12 h"]
