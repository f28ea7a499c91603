"""Orders and injects, against timelines worked by hand."""

import random

import pytest

import desim
from desim.exercise.forecast.futures import Forecaster
from desim.exercise.replay.interventions import Refusal
from desim.exercise.session.roles import FACILITATOR, PLAYERS
from desim.runner.simulate import trace_table
from tests.exercise.table import WARSHIP, Table, plant, seeds
from tests.support.random_scenarios import random_scenario

FITTER = ["fitters", 1]


@pytest.mark.parametrize("seed", seeds(10, 100))
def test_with_no_orders_the_events_are_those_of_trace(begin, tmp_path, seed):
    scenario = random_scenario(random.Random(seed), tmp_path) | {"follow_up": 0} if seed else WARSHIP
    table = begin(scenario, replication=seed + 3)
    while not table.play.is_over:
        table.do("next").view()
        if not table.play.is_over:
            table.do("wait", by=table.model.horizon / 4.1).do("note", text="Talk changes nothing.")
    assert table.events() == trace_table(desim.load(scenario), seed + 3, None, "simpy")[0]


def test_a_crew_that_is_sent_elsewhere_keeps_the_work_that_it_did(begin):
    table = begin(plant()).at(1.5).do("send", crew=FITTER, job=["c", ""], leaving=["a", ""])
    assert table.times_of("returned") == {"c": 3.5, "a": 5.0, "b": 7.0}
    assert table.view()["mission"]["title"] == "Mission accomplished"
    assert begin(plant()).at(20).view()["mission"]["remarks"] == ["At 04:00, an outage lasted too long."]


def test_a_recalled_crew_stands_by_until_it_is_released(begin):
    table = begin(plant()).at(2).do("recall", crew=FITTER, leaving=["a", ""]).at(5).do("release", crew=FITTER)
    assert table.times_of("returned") == {"a": 6.0, "b": 8.0, "c": 10.0}


def test_the_queue_can_be_reordered_and_shows_its_order(begin):
    table = begin(plant()).at(1).do("reorder", jobs=[["c", ""]])
    assert [job["key"][0] for job in table.view()["jobs"]] == ["a", "c", "b"]
    assert table.times_of("returned") == {"a": 3.0, "c": 5.0, "b": 7.0}


def test_a_pool_on_manual_dispatch_goes_only_where_it_is_sent(begin):
    table = begin(plant()).do("policy", pool="fitters", policy="manual").at(4).do("send", crew=FITTER, job=["b", ""])
    table.at(10).do("policy", pool="fitters", policy="service_gain")
    assert table.times_of("returned") == {"b": 6.0, "c": 12.0, "a": 14.0}


def test_a_new_policy_ranks_the_jobs_that_already_wait(begin):
    nodes = {"a": {}, "b": {}, "c": {"priority": 1}}
    table = begin(plant(system={"nodes": nodes})).at(2).do("policy", pool="fitters", policy="priority")
    assert table.times_of("returned") == {"a": 3.0, "c": 5.0, "b": 7.0}


def test_the_very_crew_that_is_named_travels_from_where_it_is(begin):
    nodes = {"a": {"x": 10, "y": 0}, "b": {"x": 20, "y": 0}, "c": {"x": 40, "y": 0}, "d": {"x": 0, "y": 0}}
    table = begin(plant(system={"nodes": nodes}, crews={"fitters": {"count": 3, "base": "d", "speed": "10 km/h"}}))
    table.do("policy", pool="fitters", policy="manual").at(1).do("send", crew=["fitters", 2], job=["b", ""])
    table.at(5).do("send", crew=["fitters", 3], job=["c", ""]).do("send", crew=["fitters", 2], job=["a", ""])
    assert table.times_of("arrived") == {"b": 3.0, "c": 9.0, "a": 6.0}


def test_a_team_is_sent_whole_or_not_at_all(begin):
    repair = {
        "big": {"elements": ["c"], "crew": {"fitters": 2}, "restore": 2},
        "any": {"crew": "fitters", "restore": 2},
    }
    table = begin(plant(crews={"fitters": {"count": 2}}, repair=repair)).at(2)
    with pytest.raises(Refusal, match="takes a team"):
        table.do("send", crew=FITTER, job=["c", ""], leaving=["a", ""])
    table.do("recall", crew=["fitters", 2], leaving=["b", ""]).do("send", crew=FITTER, job=["c", ""], leaving=["a", ""])
    assert table.times_of("returned") == {"c": 4.0, "a": 5.0, "b": 5.0}


def test_damage_control_does_not_preempt_a_crew_that_was_sent(begin):
    fire = {"kind": "spread", "elements": ["a"], "spread": 99, "control": {"crew": "fitters", "time": 1}}
    table = begin(plant(cascades={"fire": fire}, crews={"fitters": {"count": 1, "preempt": True}}))
    table.at(1).do("send", crew=FITTER, job=["c", ""], leaving=["a", "fire"])
    assert table.times_of("contained") == {"a": 4.0}


def test_a_job_that_is_held_says_what_it_needs_and_takes_no_crew(begin):
    nodes = {"a": {"road": "d"}, "b": {"road": "d"}, "c": {"road": "b"}, "d": {}}
    table = begin(plant(system={"nodes": nodes}, repair={"any": {"crew": "fitters", "needs": "$road", "restore": 2}}))
    assert table.at(1).view()["jobs"][-1]["status"] == "Held up, since it needs b"
    with pytest.raises(Refusal, match="cannot start now"):
        table.do("send", crew=FITTER, job=["c", ""], leaving=["a", ""])


def test_help_comes_once_after_its_delay(begin):
    table = begin(plant(exercise={"help": {"navy": {"crew": "fitters", "count": 2, "delay": 1}}}))
    table.at(1.5).do("help", name="navy")
    with pytest.raises(Refusal, match="already been called"):
        table.do("help", name="navy")
    assert table.times_of("returned") == {"a": 3.0, "b": 4.5, "c": 4.5}


def test_a_pool_that_waits_for_an_impact_can_be_called_before_it(begin):
    scenario = plant(crews={"fitters": {"count": 3, "available_from": {"after": "blast", "delay": 4}}})
    assert begin(scenario).times_of("returned")["c"] == 7.0
    assert begin(scenario).do("help", name="fitters").times_of("returned")["c"] == 6.0


def test_a_lost_crew_drops_its_job_and_takes_no_order(begin):
    table = begin(plant(exercise={"injects": [{"at": 2, "lose_crew": "fitters", "for": 3}]})).at(3)
    with pytest.raises(Refusal, match="out of action"):
        table.do("send", crew=FITTER, job=["c", ""])
    assert table.times_of("returned") == {"a": 6.0, "b": 8.0, "c": 10.0}


@pytest.mark.parametrize("time", [0.5, 2])
def test_a_late_delivery_holds_up_its_repair(begin, time):
    repair = {"any": {"elements": ["c"], "spare": "kit", "restore": 2}}
    table = begin(plant(spares={"kit": {"lead_time": 3}}, repair=repair)).at(time)
    assert table.do("inject", inject={"late_delivery": "kit", "by": "90 min"}).times_of("returned") == {"c": 7.5}


def test_injected_damage_is_repaired_and_can_start_a_fire(begin):
    fire = {"kind": "spread", "ignition": 0, "neighbors": [["d", "a"]], "spread": 1, "burnout": 2}
    table = begin(plant(cascades={"fire": fire})).do("inject", at="10:00", inject={"damage": ["d"], "cascade": "fire"})
    assert table.times_of("cascade_started") == {"d": 10.0, "a": 11.0}
    assert table.times_of("returned") == {"b": 5.0, "c": 7.0, "d": 14.0, "a": 16.0}


def test_an_added_impact_leaves_the_hazards_own_as_they_were(begin):
    scenario = plant(hazards={"blast": {"arrivals": {"every": 3}}}, repair={"any": {"restore": 0.5}})
    hits = [
        {
            (time, element)
            for time, event, element, *_ in zip(*table.at(20).events().values(), strict=True)
            if event == "damaged"
        }
        for table in (begin(scenario), begin(scenario).at(1).do("inject", inject={"impact": "blast"}))
    ]
    assert hits[0] < hits[1]
    assert [time for time, _ in hits[1] - hits[0]] == [1.0]


def test_an_inject_in_reserve_can_be_used_and_a_timed_one_cancelled(begin):
    table = begin(plant(exercise={"injects": [{"damage": ["d"]}, {"at": 5, "lose_crew": "fitters"}]})).at(2)
    table.do("cancel", number=table.view(FACILITATOR)["planned"][0]["number"]).do("use", number=1)
    assert table.times_of("returned") == {"a": 3.0, "b": 5.0, "c": 7.0, "d": 9.0}


def test_a_rewind_keeps_both_branches_and_the_injects(begin):
    table = begin(plant()).at(1.5).do("send", crew=FITTER, job=["c", ""], leaving=["a", ""])
    first = table.at(10).do("inject", inject={"damage": ["b"]}).times_of("returned")
    assert table.do("rewind", to="01:30").times_of("returned") == {"a": 3.0, "c": 7.0, "b": 12.0}
    assert table.do("switch", branch=1).times_of("returned") == first == {"c": 3.5, "a": 5.0, "b": 12.0}


def test_the_next_event_can_be_the_missions_failure(begin):
    table = begin(plant())
    assert [table.do("next").play.time for _ in range(6)] == [1, 3, 4, 5, 7, 20]


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        ("advance", {"to": 1}, "That is past"),
        ("rewind", {"to": 9}, "still to come"),
        ("wait", {"by": "soon"}, "soon"),
        ("wait", {"by": 0}, "0"),
        ("wait", {"by": "15"}, "'15' has no unit"),
        ("rewind", {"to": "0030"}, "no unit"),
        ("inject", {"at": "5", "inject": {"message": "Hello"}}, "no unit"),
        ("inject", {"inject": {"lose_crew": "fitters", "for": " 45"}}, "no unit"),
        ("offer", {"name": "Yard", "help": {"crew": "fitters", "delay": "1.5"}}, "no unit"),
        ("switch", {"branch": 2}, "no such branch"),
        ("inject", {"inject": {}}, "does nothing"),
        ("inject", {"inject": {"impact": "blats"}}, "Did you mean 'blast'"),
        ("inject", {"inject": {"damage": ["d"]}}, "has no repair"),
        ("inject", {"inject": {"lose_crew": "fitters", "number": "2"}}, "no such crew"),
        ("inject", {"at": 30, "inject": {"message": "Hello"}}, "ends before"),
        ("send", {"crew": FITTER, "job": ["a", ""], "leaving": ["a", ""]}, "already being done"),
        ("send", {"crew": FITTER, "job": ["b", ""]}, "has just gone to the repair of a"),
        ("policy", {"pool": "fitters", "policy": "nearest"}, "cannot follow"),
        ("note", {"text": " "}, "incomplete"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(begin, kind, fields, cause):
    table = begin(plant()).at(2)
    before = table.view(FACILITATOR), table.journal.path.read_bytes()
    with pytest.raises(Refusal, match=cause):
        table.do(kind, **fields)
    assert (table.view(FACILITATOR), table.journal.path.read_bytes()) == before


@pytest.mark.parametrize(
    ("inject", "cause"),
    [
        ({"at": 1, "mesage": "x"}, "Did you mean 'message'"),
        ({"impact": "blast", "lose_crew": "fitters"}, "one effect"),
        ({"message": "x", "for": 1}, "only with lose_crew"),
        ({"late_delivery": "kit", "by": 1}, "never delivered"),
    ],
)
def test_a_mistake_in_the_script_is_found_when_the_scenario_is_read(inject, cause):
    with pytest.raises(desim.InputError, match=cause):
        desim.load(plant(spares={"kit": {}}, exercise={"injects": [inject]}))


def random_action(rng, table):
    view, names, horizon = table.view(), table.history.reader.names, table.model.horizon
    crews = [crew for pool in view["pools"] for crew in pool["crews"]]
    actions = [{"kind": "next"}, {"kind": "wait", "by": horizon / 17}, {"kind": "next", "reported": True}]
    actions += [{"kind": "inject", "inject": {"impact": name}} for name in names["hazards"][:1]]
    actions += [{"kind": "inject", "inject": {"late_delivery": name, "by": "1 h"}} for name in names["spares"][:1]]
    if rng.random() < 0.3:
        actions.append({"kind": "rewind", "to": view["time"] * rng.random()})
    if crews:
        crew, pool = rng.choice(crews), rng.choice(view["pools"])
        actions += [
            {"kind": "recall", "crew": crew["key"], "leaving": crew["job"]},
            {"kind": "release", "crew": crew["key"]},
            {"kind": "policy", "pool": pool["key"], "policy": rng.choice(pool["policies"])[0]},
            {"kind": "inject", "inject": {"lose_crew": pool["key"], "for": "1 h"}},
            {"kind": "offer", "name": "aid", "help": {"crew": pool["key"], "delay": rng.choice(["0", "1 h"])}},
            *({"kind": "help", "name": each["key"]} for each in view["help"]),
        ]
        for job in rng.sample(view["jobs"], min(len(view["jobs"]), 3)):
            actions.append({"kind": "send", "crew": crew["key"], "job": job["key"], "leaving": crew["job"]})
            actions.append({"kind": "reorder", "jobs": [job["key"]]})
        actions += [{"kind": "spare", "job": job["key"]} for job in view["jobs"] if job["spare_pools"]][-2:]
    return rng.choice(actions)


def play_at_random(rng, table, steps):
    for _ in range(steps):
        try:
            table.do(**random_action(rng, table))
        except Refusal:
            continue
        jobs = table.play.world.jobs
        working = sorted((pool.number, crew) for pool in jobs.pools for crew, job in enumerate(pool.job) if job >= 0)
        assert sorted(crew for job in jobs.open for crew in jobs.hands[job]) == working
        assert all(pool.busy == len(pool.job) - len(pool.idle) <= pool.pool.count for pool in jobs.pools)


@pytest.mark.parametrize("seed", seeds(10, 100))
def test_after_any_orders_no_crew_is_in_two_places_and_a_replay_gives_the_same_state(begin, tmp_path, seed):
    rng = random.Random(seed)
    table = begin(random_scenario(rng, tmp_path) if seed % 5 else WARSHIP, seed)
    play_at_random(rng, table, 30)
    table.close()
    again = Table(table.journal.path)
    again.close()
    assert [again.view(role) for role in (FACILITATOR, PLAYERS)] == [
        table.view(role) for role in (FACILITATOR, PLAYERS)
    ]
    assert again.events() == table.events()
    if not table.play.is_over:
        forecaster = Forecaster(table.model)
        assert forecaster.start_from(table.position(), True).future((), 0).fits
        assert forecaster.start_from(table.position(), False).future((), 0).downtime <= table.model.horizon


def test_a_reading_of_the_clock_with_no_day_is_the_one_at_hand(begin):
    table = begin(plant(horizon=100)).at(54).do("inject", at="09:00", inject={"message": "Hello"})
    assert table.history.branch.moves[-1].time == 57
    assert [table.do("rewind", to=to).play.time for to in ("05:00", "23:00", "Day 1 23:00")] == [53, 47, 23]
