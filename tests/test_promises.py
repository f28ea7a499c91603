"""What a release offers is kept: its names, arguments, flags and JSON keys, and the files that it stored.

Nothing under `tests/stored` may be edited or removed. A new format adds files beside them.
"""

import inspect
import json
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
import typer

import desim
from desim.cli import app
from tests.exercise.table import Table

ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests/stored"
SURFACES = [json.loads(each.read_text()) for each in sorted(STORED.glob("surface-*.json"))]  # One for each release.
ISLAND = STORED / "island-2"
EXERCISE = json.loads((STORED / "exercise-surface-2.json").read_text())
QUICK = {"engine": "simpy", "jobs": 1, "replications": 32}


def arguments_of(function):
    """Those that may be given by position, in order; those that are keywords only; and those that must be given."""
    every = inspect.signature(function).parameters.values()
    return {
        "positional": [each.name for each in every if each.kind != each.KEYWORD_ONLY],
        "keyword": [each.name for each in every if each.kind == each.KEYWORD_ONLY],
        "required": [each.name for each in every if each.default is each.empty and each.kind != each.VAR_POSITIONAL],
    }


def flags_by_command():
    commands = typer.main.get_command(app).commands
    return {name: sorted(o for p in each.params for o in p.opts if o[0] == "-") for name, each in commands.items()}


def scenario_keys():
    """Paths such as `crews.*.shift.days`, from the schema."""
    schema = json.loads((ROOT / "scenario.schema.json").read_text(encoding="utf-8"))

    def walk(node, path, seen):
        if not isinstance(node, dict) or node.get("$ref") in seen:
            return
        if "$ref" in node:
            yield from walk(schema["$defs"][node["$ref"].split("/")[-1]], path, {*seen, node["$ref"]})
        for key, child in node.get("properties", {}).items():
            yield f"{path}{key}"
            yield from walk(child, f"{path}{key}.", seen)
        for child in (node.get("additionalProperties"), node.get("items")):
            yield from walk(child, f"{path}*.", seen)
        for child in (*node.get("anyOf", []), *node.get("oneOf", []), *node.get("allOf", [])):
            yield from walk(child, path, seen)

    return set(walk(schema, "", set()))


@cache
def result_of(name):
    station, crews = desim.load(STORED / "scenario-1.yaml"), {"crews.fitters.count": [1, 2]}
    return {
        "simulate": lambda: desim.simulate(station, **QUICK),
        "check": lambda: desim.check(station),
        "init": lambda: desim.init(example="telecom"),
        "fit": lambda: desim.fit(STORED / "log-1.csv"),
        "size": lambda: desim.size(station, crews, "availability>=0.3", **QUICK),
        "compare": lambda: desim.compare({"a": station, "b": station.with_settings({"horizon": 30})}, **QUICK),
        "sweep": lambda: desim.sweep(station, crews, **QUICK),
        "protect": lambda: desim.protect(station, pick=1, elements=["pump_1", "pump_2"], **QUICK),
        "plan": lambda: desim.plan(desim.load(ISLAND / "scenario.yaml"), effort=0.01, **QUICK | {"replications": 4}),
        "analyze": lambda: desim.analyze(station, 32),
        "validate": lambda: desim.validate(desim.load(ROOT / "scenarios/infinite_crews.yaml"), **QUICK),
        "prepare_exercise": lambda: desim.prepare_exercise(station, 0),
        "review_exercise": lambda: desim.review_exercise(STORED / "journal-1.jsonl"),
    }[name]()


def keys_of(document, depth=2):
    """Paths to the keys of its first levels."""
    if not isinstance(document, dict) or not depth:
        return []
    return [
        path for key, value in document.items() for path in (key, *(f"{key}/{k}" for k in keys_of(value, depth - 1)))
    ]


def test_the_public_names_are_the_pinned_ones():
    assert set(desim.__all__) == {name for pinned in SURFACES for name in pinned["names"]}
    assert all(getattr(desim, name) for name in desim.__all__)


@pytest.mark.parametrize(("name", "pinned"), [each for pinned in SURFACES for each in pinned["functions"].items()])
def test_a_function_takes_all_the_calls_that_it_took(name, pinned):
    now = arguments_of(getattr(desim, name))
    assert now["positional"][: len(pinned["positional"])] == pinned["positional"]
    assert set(pinned["keyword"]) <= {*now["keyword"], *now["positional"]}
    assert set(now["required"]) <= set(pinned["required"])


def test_commands_keep_their_flags_and_the_reference_has_them_all():
    now, reference = flags_by_command(), (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    for pinned in SURFACES:
        assert [
            (name, flag) for name, flags in pinned["flags"].items() for flag in flags if flag not in now[name]
        ] == []
    assert [flag for flags in now.values() for flag in flags if f"`{flag}" not in reference] == []


def test_scenarios_keep_their_keys():
    now = scenario_keys()
    assert [key for pinned in SURFACES for key in pinned.get("scenario", []) if key not in now] == []


@pytest.mark.parametrize("name", SURFACES[-1]["json"])
def test_a_result_keeps_its_attributes_and_its_json_keys(name):
    result = result_of(name)
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert document["format"] == 1
    for pinned in SURFACES:
        assert set(pinned["json"].get(name, [])) - set(keys_of(document)) == set()
        assert [each for each in pinned["attributes"].get(name, []) if not hasattr(result, each)] == []


@pytest.mark.ci
@pytest.mark.parametrize(
    "name", ["simulate", "fit", "size", "compare", "sweep", "protect", "plan", "analyze", "validate"]
)
def test_each_study_has_a_report(name, tmp_path):
    assert "<h1" in desim.write_report(result_of(name), tmp_path).read_text(encoding="utf-8")


def assert_holds(found, stored, path=""):
    if isinstance(stored, dict):
        for key, value in stored.items():
            # The release wrongly left unmarked some figures that open spells could move, so a mark may be added.
            if key not in ("version", "engine", "notes", "note", "warnings") and (key, value) != ("restricted", False):
                assert_holds(found[key], value, f"{path}/{key}")
    elif isinstance(stored, list):
        for position, (own, value) in enumerate(zip(found, stored, strict=True)):
            assert_holds(own, value, f"{path}/{position}")
    else:
        assert found == (pytest.approx(stored, rel=1e-6, abs=1e-9) if isinstance(stored, float) else stored), path


def test_the_stored_scenario_gives_the_stored_result():
    stored = json.loads((STORED / "result-1.json").read_text())
    found = desim.simulate(
        desim.load(STORED / "scenario-1.yaml"), stored["replications"], stored["seed"], points=11, engine="simpy"
    )
    # These were wrong: the release charged an outage to the latest damage, even if it did not rest on that.
    for column in [name for name in stored["hazards"] if name.startswith(("downtime", "mission_failure"))]:
        del stored["hazards"][column]
    # So were the intervals of what cannot happen here.
    del stored["metrics"]["outcome.lost"]["high"], stored["hazards"]["impacts_high"]
    assert_holds(found.to_dict(), stored)


def test_the_stored_checkpoint_opens_as_that_result_and_can_be_extended(tmp_path):
    scenario, saved = desim.load(STORED / "scenario-1.yaml"), shutil.copy(STORED / "checkpoint-1.npz", tmp_path)
    stored = json.loads((STORED / "result-1.json").read_text())
    assert_holds(desim.simulate(scenario, checkpoint=saved, resume=True, engine="simpy").to_dict(), stored)
    extended = desim.simulate(scenario, 80, checkpoint=saved, resume=True, engine="simpy")
    assert_holds(extended.to_dict(), desim.simulate(scenario, 80, stored["seed"], points=11, engine="simpy").to_dict())


@pytest.fixture
def island(tmp_path):
    """A copy of the files of format 2, and its scenario."""
    folder = shutil.copytree(ISLAND, tmp_path / "island")
    return folder, desim.load(folder / "scenario.yaml")


def test_the_stored_scenario_of_format_2_gives_the_result_that_its_checkpoint_opens_as(island):
    (folder, scenario), stored = island, json.loads((ISLAND / "result.json").read_text())
    assert_holds(desim.simulate(scenario, seed=stored["seed"], points=11, **QUICK).to_dict(), stored)
    resumed = desim.simulate(scenario, checkpoint=folder / "checkpoint.npz", resume=True, engine="simpy")
    assert_holds(resumed.to_dict(), stored)


def test_the_stored_plan_is_read_as_it_was_written_and_followed_as_it_was_edited(island):
    scenario, stored = island[1], json.loads((ISLAND / "planned-result.json").read_text())
    assert scenario.with_settings({"crews.line.plan": "plan-jobs.csv"}).warnings == scenario.warnings
    planned = scenario.with_settings({"crews.line.plan": "edited-plan.csv"})
    assert_holds(desim.simulate(planned, 8, stored["seed"], points=2, engine="simpy").to_dict(), stored)


def test_the_stored_checkpoint_of_a_study_resumes_to_the_stored_answer(island):
    (folder, scenario), asked = island, ({"crews.line.count": [2, 3]}, "availability>=0.5")
    found = desim.size(scenario, *asked, checkpoint=folder / "size-checkpoint.sqlite", resume=True, **QUICK)
    assert_holds(found.to_dict(), json.loads((ISLAND / "size.json").read_text()))


def test_the_stored_exercise_of_a_room_opens_whole_and_replays_to_the_same_events(tmp_path):
    folder = shutil.copytree(STORED / "room-2", tmp_path / "room")
    table = Table(folder / "journal.jsonl")
    table.close()
    assert table.history.count == len((folder / "journal.jsonl").read_text().splitlines()) - 1
    assert table.view("facilitator")["warnings"] == []
    assert_holds(json.loads(json.dumps(table.events())), json.loads((folder / "events.json").read_text()))
    review = json.loads(json.dumps(desim.review_exercise(folder).to_dict()))
    assert_holds(review, json.loads((folder / "review.json").read_text()))
    assert set(EXERCISE["review"]) - set(keys_of(review)) == set()
    told = {role: str(table.view(role)) for role in ("Press", "Foreman", "projector", "evaluator")}
    assert [role for role in told if "Call the hospital." in told[role]] == ["Press", "evaluator"]
    assert [role for role in told if "The desks conferred." in told[role]] == ["evaluator"]


def test_an_exercise_keeps_its_routes_and_the_keys_that_announce_its_links(tmp_path, monkeypatch):
    pytest.importorskip("fastapi")
    pytest.importorskip("uvicorn")
    routes, announced = set(), {}

    def look(guard, listener, on_start, on_stop):
        routes.update(f"{method} {route.path}" for route in guard.app.routes for method in route.methods)
        on_start()

    monkeypatch.setattr("desim.exercise.web.serve._run", look)
    desim.serve_exercise(
        shutil.copytree(STORED / "room-2", tmp_path / "room"), port=0, jobs=1, announce=announced.update
    )
    assert set(EXERCISE["routes"]) - routes == set()
    assert set(EXERCISE["announced"]) - set(announced) == set()
    assert list(announced["roles"]) == ["Foreman", "Forester", "Press"]


def test_help_imports_no_numerical_library():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "desim", "--help"], capture_output=True, text=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "pandas", "networkx", "matplotlib", "simpy", "numba", "llvmlite"}
