"""Picking a replication, the exercise on paper, the after-action report, and the command's flags."""

import csv
import json
import sys

import numpy as np
import pytest
from openpyxl import load_workbook

import desim
from desim import cli
from desim.exercise.documents.preparation import prepare_exercise
from desim.exercise.documents.review import review_exercise
from desim.exercise.web import serve
from tests.exercise.table import plant

FITTER = ["fitters", 1]
HOSTILE = "=1+1 <script>alert(1)</script>"


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def ran(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["desim", "exercise", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            cli.main()
        return exit.value.code, *capsys.readouterr()

    (tmp_path / "plant.json").write_text(json.dumps(plant()))
    return ran


def test_picks_are_the_median_the_90th_percentile_and_the_closest_escape():
    hazards = {"blast": {"arrivals": {"at": [1]}, "elements": ["c"]}}
    scenario = desim.load(plant(hazards=hazards, repair={"any": {"restore": {"dist": "uniform", "low": 0, "high": 5}}}))
    traces = (desim.trace(scenario, replication, engine="simpy") for replication in range(40))
    outages = np.array([trace.time[trace.event == "returned"].item() - 1 for trace in traces])
    picked = [
        prepare_exercise(scenario, pick=each, replications=40, jobs=1).replication
        for each in ("typical", "hard", "near-miss")
    ]
    assert outages[picked].tolist() == [*np.sort(outages)[[19, 35]], outages[outages <= 3].max()]


def test_a_hard_replication_is_not_one_that_ends_with_the_loss_of_the_system():
    scenario = desim.load(plant(hazards={"blast": {"arrivals": {"at": [1]}}}, mission={"lost_when": "damaged(d)"}))
    hard = prepare_exercise(scenario, pick="hard", replications=30, jobs=1).replication
    assert desim.trace(scenario, hard, engine="simpy").query("event == 'damaged'").element.tolist() == ["c"]


def test_no_near_miss_is_made_up():
    with pytest.raises(desim.InputError, match="none is a near miss"):
        prepare_exercise(desim.load(plant()), pick="near-miss", replications=3, jobs=1)


def test_the_paper_exercise_gives_players_reports_and_the_facilitator_the_rest(tmp_path):
    injects = [{"at": 2, "from": "Mayor", "message": HOSTILE, "expected": "Keep calm."}, {"message": "Held back."}]
    scenario = plant(repair={"any": {"crew": "fitters", "detect": 0.5, "restore": 2}})
    scenario["exercise"] = {"injects": injects, "report_delay": "never"}
    manual, workbook, table = prepare_exercise(desim.load(scenario), 0).write(tmp_path)
    header, *rows = load_workbook(workbook).active.iter_rows(values_only=True)
    rows = [dict(zip(header, row, strict=True)) for row in rows]
    assert [(row["Scenario time"], row["To"]) for row in rows if "blast" in row["Message"]] == [
        ("01:00", "Facilitator"),
        *[("01:30", "Players")] * 3,
    ]
    assert "at 05:30: Fitters #1 takes the repair of c" in rows[4]["Expected participant response"]
    assert (rows[-1]["Event type"], rows[-1]["Message"]) == ("Contingency inject", "Held back.")
    assert [cell.data_type for row in load_workbook(workbook).active for cell in row if cell.value == HOSTILE] == ["s"]
    with table.open(encoding="utf-8-sig") as file:
        assert f"'{HOSTILE}" in [row["Message"] for row in csv.DictReader(file)]
    page = manual.read_text(encoding="utf-8")
    assert "c is damaged by blast" in page and "&lt;script&gt;" in page
    assert not any(secret in page for secret in ("<script", "Keep calm", "Held back", "mission fails"))


def test_the_report_finds_the_order_that_mattered(begin, tmp_path):
    table = (
        begin(plant()).at(1.5).do("send", crew=FITTER, job=["c", ""], leaving=["a", ""], who="Chief", reason=HOSTILE)
    )
    table.at(4).do("reorder", jobs=[["b", ""]]).do("note", text="Tell the town.").at(20)
    review = review_exercise(table.journal.path.parent)
    downtime = {"players": 2.5, "scenario": 6, "fifo": 6, "priority": 6, "shortest": 6, "service_gain": 2}
    assert review.policies["downtime"].to_dict() == downtime | {"lookahead": 2}
    assert review.decisions[["time", "mission_success_without", "downtime_without"]].to_numpy().tolist() == [
        [1.5, False, 6.0],
        [4.0, True, 2.5],
    ]
    assert review.timeline.query("kind == 'decision'").text.tolist() == ["Tell the town."]
    page = review.write(tmp_path / "report").read_text(encoding="utf-8")
    assert "The mission fails; outages are 3.5 h longer" in page and "Chief: =1+1 &lt;script&gt;" in page
    assert "<script" not in page and "Play has reached only" not in page
    assert "improvement-plan" in load_workbook(tmp_path / "report" / "after-action.xlsx").sheetnames
    json.dumps(review.to_dict(), allow_nan=False)


def test_a_report_on_an_unfinished_exercise_hands_idle_crews_back_to_the_policy(begin):
    table = (
        begin(plant()).at(1).do("recall", crew=FITTER, leaving=["a", ""]).do("policy", pool="fitters", policy="manual")
    )
    review = review_exercise(table.at(2).journal.path)
    assert (review.is_finished, review.outcome.downtime) == (False, 7.0)


def test_with_json_it_prints_the_events_and_writes_nothing(run, tmp_path):
    code, out, _ = run("plant.json", "--paper", "--json", "--rep", 4, "--set", "repair.any.restore=1")
    assert (code, json.loads(out)["replication"], json.loads(out)["events"]["Scenario time"][-1]) == (0, 4, "04:00")
    assert [each.name for each in tmp_path.iterdir()] == ["plant.json"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--paper", "--rep", 1, "--pick", "hard"], "Give --rep or --pick"),
        (["--paper", "--pick", "herd"], "Did you mean 'hard'"),
        (["--paper", "--port", 1], "--port would have no effect"),
        (["--report"], "no exercise to report on"),
    ],
)
def test_bad_flags_are_refused(run, flags, cause):
    code, _, error = run("plant.json", *flags)
    assert code == 2 and cause in error


def test_a_changed_scenario_or_seed_does_not_pass_for_the_exercise_that_has_begun(run, tmp_path):
    preparation = prepare_exercise(desim.load(tmp_path / "plant.json"), 0)
    serve.begin_journal(preparation, tmp_path / "plant-exercise" / "journal.jsonl")
    assert run("plant.json", "--report", "--json", "--rep", 0)[0] == 0
    assert "another seed" in run("plant.json", "--report", "--seed", 2)[2]
    assert "another version" in run("plant.json", "--report", "--set", "horizon=9")[2]
    assert "no effect" in run("plant-exercise", "--report", "--seed", 1)[2]


def test_without_the_extra_it_says_what_to_install(run, monkeypatch):
    monkeypatch.setattr(serve, "find_spec", lambda _: None)
    code, _, error = run("plant.json")
    assert code == 2 and "pip install 'desim[exercise]'" in error


def test_the_manual_says_where_spares_lie_who_can_do_the_work_and_who_waits_for_orders(tmp_path):
    scenario = plant(
        system={"nodes": {name: {"x": x, "y": 0} for x, name in enumerate("abcd")}},
        crews={"fitters": {"count": 2}, "riggers": {"count": 1}},
        spares={"kit": {"stock": {"a": 2, "d": 1}, "deliveries": [{"at": 8, "count": 3, "to": "d"}]}},
        repair={"any": {"crew": [{"fitters": 2}, "riggers"], "spare": "kit", "restore": 2}},
        exercise={"by_hand": ["riggers"]},
    )
    page = prepare_exercise(desim.load(scenario), 0).write(tmp_path)[0].read_text(encoding="utf-8")
    for text in ("2 at a, 1 at d", "08:00: 3 more of the spare kit at d", "2 of fitters, or riggers", "only by order"):
        assert text in page


def test_an_order_that_lengthens_the_outage_but_saves_service_is_called_mixed(begin, tmp_path):
    """Mending c before b makes the outage 2 h longer, and brings the service that weighs more back 2 h sooner."""
    services = {"vital": {"kind": "logic", "rule": "b"}, "large": {"kind": "logic", "rule": "c", "critical": False}}
    services["large"]["weight"] = 9
    table = begin(plant(services=services, mission={})).at(2).do("reorder", jobs=[["c", ""]])
    page = review_exercise(table.at(20).journal.path).write(tmp_path / "report").read_text(encoding="utf-8")
    assert "Mixed" in page and "Outages are 2 h shorter; the mean level is 8 points lower" in page
    assert "Review the order" not in page
