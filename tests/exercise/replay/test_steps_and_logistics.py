"""Steps, reserves, depots, handover, plans and dates in an exercise, against timelines worked by hand."""

import pytest

from desim.exercise.forecast.futures import Forecaster
from desim.exercise.replay.interventions import Refusal
from desim.exercise.session.roles import FACILITATOR
from tests.exercise.table import plant, request

FITTER = ["fitters", 1]
ONLY_C = {"blast": {"arrivals": {"at": [1]}, "elements": ["c"]}}


def texts(table):
    return [line["text"] for line in table.view()["log"]]


def test_a_crew_is_sent_to_the_step_that_is_next(begin):
    rule = {"crew": "fitters", "restore": 2, "before": [{"name": "assess", "crew": "scouts", "time": 1}]}
    table = begin(plant(crews={"fitters": {"count": 1}, "scouts": {"count": 1}}, repair={"any": rule})).at(1.5)
    assert table.view()["jobs"][0]["status"] == "Step 1 of 2, assess. Scouts #1: 30 min done"
    assert table.view()["pools"][1]["crews"][0]["status"] == "On the step \u201cassess\u201d at a"
    with pytest.raises(Refusal, match="does not do this job"):
        table.do("send", crew=FITTER, job=["c", ""])
    table.do("send", crew=["scouts", 1], job=["c", ""], leaving=["a", ""])
    assert table.times_of("returned")["c"] == 4.5
    assert "Scouts #1 finishes the step \u201cassess\u201d at c" in texts(table)


def test_a_reserve_is_deployed_by_order_and_the_players_see_it_stand_in(begin):
    reserves = {"truck": {"count": 1, "elements": ["c"], "deploy": {"crew": "fitters", "time": 0.5}, "endurance": 1}}
    table = begin(plant(reserves=reserves, exercise={"report_delay": "never"}))
    table.do("policy", pool="fitters", policy="manual").at(2).do("send", crew=FITTER, job=["c", "reserve truck"])
    assert table.view()["pools"][0]["crews"][0]["status"] == "On the unit of truck for c"
    view = table.at(3).view()
    assert (view["services"][0]["is_up"], view["reserves"][0]["status"]) == (True, "0 of 1 free")
    view = table.at(3.5).view()
    assert (view["services"][0]["is_up"], view["reserves"][0]["units"][0]["status"]) == (False, "c: run out")


def test_a_renewal_is_a_job_and_no_damage(begin):
    wear = {"age": {"elements": ["c"], "life": 99, "renew": {"age": 2, "crew": "fitters", "time": 1}}}
    table = begin(plant(hazards={}, wear=wear, exercise={"report_delay": "never"})).at(2.5)
    (job,) = table.view()["jobs"]
    assert (job["name"], job["is_step"], table.view()["services"][0]["is_up"]) == ("the renewal of c", True, False)
    assert table.at(3).view()["services"][0]["is_up"]


def test_damage_that_is_missed_stays_hidden_and_failed_work_does_not(begin):
    rule = {"crew": "fitters", "restore": 2}
    missed = begin(plant(hazards=ONLY_C, repair={"any": rule | {"detected": 1e-9}})).at(9)
    assert (missed.view()["jobs"], [each for each in texts(missed) if " c" in each]) == ([], [])
    assert "Damage at c goes unnoticed" in [line["text"] for line in missed.view(FACILITATOR)["log"]]
    tables = (begin(plant(hazards=ONLY_C, repair={"any": rule | {"success": 0.2}}), n).at(3) for n in range(20))
    failed = next(each for each in tables if each.view()["jobs"])
    assert failed.view()["jobs"][0]["status"] == "Fitters #1: just begun, after 1 failed attempt"


def test_a_late_delivery_delays_orders_and_scheduled_deliveries_but_not_a_spare_on_its_way(begin):
    nodes = {name: {"x": x, "y": 0} for name, x in (("a", 0), ("b", 0), ("c", 20), ("d", 0))}
    kit = {"stock": {"d": 1}, "speed": "10 km/h", "lead_time": 4, "deliveries": [{"at": 8, "count": 3, "to": "a"}]}
    repair = {"any": {"crew": "fitters", "spare": "kit", "restore": 2}}
    table = begin(plant(system={"nodes": nodes}, hazards=ONLY_C, spares={"kit": kit}, repair=repair))
    assert table.view()["spares"][0]["status"] == "1 in stock (1 at d), 3 more due at 08:00"
    view = table.at(2).do("inject", inject={"late_delivery": "kit", "by": "1 h"}).view()
    assert view["jobs"][0]["status"] == "Waits for a spare kit, on its way from d"
    assert view["spares"][0]["status"] == "0 in stock, 1 on order, 1 of them late, 3 more due at 09:00"
    assert (table.times_of("returned"), table.times_of("spare_delivered")) == ({"c": 5.0}, {"d": 6.0, "a": 9.0})


def test_a_job_that_a_shift_has_left_can_be_given_to_the_next(begin):
    shifts = (("days", "00:00", "02:00"), ("nights", "02:00", "00:00"))
    crews = {name: {"count": 1, "shift": {"start": a, "end": b, "handover": True}} for name, a, b in shifts}
    table = begin(plant(hazards=ONLY_C, crews=crews, repair={"any": {"crew": ["days", "nights"], "restore": 2}}))
    (job,) = table.do("policy", pool="nights", policy="manual").at(4).view()["jobs"]
    assert (job["status"], job["is_ready"]) == ("Days #1: off shift; waits for another crew", True)
    assert table.do("send", crew=["nights", 1], job=["c", ""]).times_of("returned") == {"c": 5.0}


@pytest.mark.parametrize(
    ("action", "order"),
    [({"kind": "note", "text": "Go on."}, "cba"), ({"kind": "reorder", "jobs": [["a", ""]]}, "cab"),
     ({"kind": "policy", "pool": "fitters", "policy": "fifo"}, "cab")],
)  # fmt: skip
def test_orders_go_before_a_work_plan(begin, tmp_path, action, order):
    (plan := tmp_path / "plan.csv").write_text("crew,element\nfitters#1,c\nfitters#1,b\nfitters#1,a\n")
    table = begin(plant(crews={"fitters": {"count": 1, "plan": str(plan)}})).at(2)
    assert "work plan" in table.view()["pools"][0]["remark"]
    assert "".join(table.do(**action).times_of("returned")) == order


def test_players_are_given_the_mean_of_an_uncertain_arrival_and_backup(begin):
    law = {"dist": "uniform", "low": 4, "high": 8}
    nodes = {"a": {}, "b": {}, "c": {}, "d": {"needs": "c", "backup": law}}
    scenario = plant(system={"nodes": nodes}, crews={"fitters": {"count": 1, "available_from": law}})
    one, other = (begin(scenario, replication).at(2).view() for replication in (0, 1))
    assert one == other
    assert (one["pools"][0]["remark"], one["backups"][0][1]) == (
        "Arrives at about 06:00.",
        "d is on backup until about 07:00",
    )


def test_a_dated_clock_shows_the_date_and_takes_it_back(begin):
    table = begin(plant(start_time="2027-01-15 22:00")).at(3)
    assert table.view()["clock"] == "Sat 2027-01-16 01:00"
    assert [table.do("rewind", to=to).play.time for to in ("Sat 2027-01-16 00:30", "2027-01-15 23:00")] == [2.5, 1]
    with pytest.raises(Refusal, match="starts at Fri 2027-01-15 22:00"):
        table.do("rewind", to="2027-01-14 23:00")


def test_the_next_spare_goes_to_the_job_that_the_players_name(begin):
    kit = {"stock": 1, "deliveries": [{"at": 4}, {"at": 8}]}
    scenario = plant(spares={"kit": kit}, repair={"any": {"crew": "fitters", "spare": "kit", "restore": 2}})
    table = begin(scenario | {"exercise": {"roles": {"Press": {}}}}).at(2)
    assert [job["key"][0] for job in table.view()["jobs"] if job["spare_pools"]] == ["b", "c"]
    with pytest.raises(Refusal, match="does not wait for a spare"):
        table.do("spare", job=["a", ""])
    with pytest.raises(Refusal, match="do not command fitters"):
        table.act("Press", request(kind="spare", job=["c", ""]))
    assert table.do("spare", job=["c", ""]).view()["jobs"][2]["status"] == "Waits for a spare kit, and gets the next"
    for sees_all in (True, False):
        assert Forecaster(table.model).start_from(table.position(), sees_all).future((), 0).operable == 4.0
    assert table.times_of("returned") == {"a": 3.0, "c": 6.0, "b": 10.0}
    assert table.do("rewind", to=1.5).times_of("returned") == {"a": 3.0, "b": 6.0, "c": 10.0}
