import json
import random

import pytest

import desim
from desim.runner.checkpoint import fingerprint
from tests.support.worked import load, log, refusal, returns, run, warnings

SITES = """
system: {nodes: {a: {work: 1}, b: {work: 2}, c: {work: 3}, d: {work: 4}}}
initial: [{elements: all}]
"""
HOURS = ("00:00", "03:00")
PLAIN = "repair: {any: {crew: line, restore: $work}}\n"
TREES = "repair: {any: {before: [{name: clear, crew: tree, time: 1}], crew: line, restore: $work}}\n"


@pytest.fixture
def crews(tmp_path):
    def write(rows, header="crew,element,step", **pools):
        path = tmp_path / "plan.csv"
        path.write_text("\n".join([header, *rows.split()]) + "\n")
        stated = ", ".join(f"{name}: {{plan: '{path}', {rest}}}" for name, rest in pools.items())
        return f"crews: {{{stated}}}\n"

    return write


def starts(text):
    return [line.replace(" assigned", "") for line in log(load(text), "assigned", "element crew")]


def test_each_crew_does_its_own_jobs_in_their_order(crews):
    pools = crews("line#2,d line#2,a line#2,b line#1,c", line="count: 2")
    assert starts(SITES + PLAIN + pools) == ["0 d line#2", "0 c line#1", "4 a line#2", "5 b line#2"]


@pytest.mark.parametrize(
    ("policy", "second"), [("fifo", "a"), ("shortest", "a"), ("lookahead", "a"), ("priority", "c")]
)
def test_the_policy_hands_out_only_what_the_plan_does_not_list(crews, policy, second):
    text = SITES.replace("work: 3", "work: 3, priority: 1") + PLAIN
    found = starts(text + crews("line#1,d line#1,b", line=f"count: 2, policy: {policy}"))
    assert found[:2] == ["0 d line#1", f"0 {second} line#2"]
    assert "4 b line#1" in found


def test_a_pool_with_no_number_means_its_next_free_crew(crews):
    pools = crews("line,d line,c line,b line,a", line="count: 2")
    assert starts(SITES + PLAIN + pools) == ["0 d line#1", "0 c line#2", "3 b line#2", "4 a line#1"]


def test_a_crew_waits_for_its_next_job_and_takes_no_other_meanwhile(crews):
    pools = crews("tree#1,a,clear tree#1,b,clear line#1,b", line="count: 1", tree="count: 1")
    assert returns(load(SITES + TREES + pools)) == {"b": 4, "a": 5, "c": 8, "d": 12}


def test_a_team_is_the_crews_whose_rows_name_one_job(crews):
    pools = crews("line#1,a line#1,d line#3,b line#3,d line#2,c", line="count: 3")
    rule = "repair: {big: {elements: [d], crew: {line: 2}, restore: 4}, any: {crew: line, restore: $work}}\n"
    assert sorted(starts(SITES + rule + pools)[-2:]) == ["2 d line#1", "2 d line#3"]


def test_the_jobs_of_crews_that_have_left_go_to_the_policies(crews):
    pools = crews("aid#1,d aid#1,a", line="count: 1", aid="count: 1, available_until: 2")
    found = returns(load(SITES + "repair: {any: {crew: [line, aid], restore: $work}}\n" + pools))
    assert found == {"b": 2, "a": 3, "c": 6, "d": 8}


def test_a_job_is_passed_over_until_its_damage_is_known_and_is_done_once(crews):
    hazard = "hazards: {hit: {arrivals: {at: [1, 10]}, count: all, elements: [a, b]}}\ninitial: [{elements: [c]}]\n"
    text = hazard + "repair: {any: {crew: line, restore: 2}}\n" + crews("line#1,b line#1,c line#1,a", line="count: 1")
    assert [line[:-7] for line in starts(text)] == ["0 c", "2 b", "4 a", "10 a", "12 b"]


def test_a_crew_comes_back_to_a_job_that_it_was_pulled_off(crews):
    hazard = "hazards: {wind: {arrivals: {at: [1]}, elements: [d], duration: 2, blocks_work: true}}\n"
    found = returns(load(SITES + PLAIN + hazard + crews("line#1,d line#1,a", line="count: 1")))
    assert (found["d"], found["a"]) == (6, 7)


def test_a_job_that_a_shift_leaves_is_taken_over_before_the_plan_goes_on(crews):
    days, nights = (f"count: 1, shift: {{start: '{a}', end: '{b}', handover: true}}" for a, b in (HOURS, HOURS[::-1]))
    pools = crews("days#1,d nights#1,a", days=days, nights=nights)
    found = returns(load(SITES + "repair: {any: {crew: [days, nights], restore: $work}}\n" + pools))
    assert (found["d"], found["a"]) == (4, 5)


def test_rows_marked_lookahead_leave_the_choice_to_it(crews):
    pools = crews("line#1,d,lookahead", "crew,element,assigned", line="count: 1")
    assert list(returns(load(SITES + PLAIN + pools))) == ["a", "b", "c", "d"]
    assert "only a forecast" in warnings(SITES + PLAIN + pools)


FAR = """
system: {nodes: {yard: {x: 0, y: 0}, a: {x: 10, y: 0}, b: {x: 50, y: 0}, c: {x: 60, y: 0}}}
crews: {line: {count: 1, base: yard, speed: 10 km/h}, tree: {count: 1}}
"""


@pytest.mark.parametrize("travel", ["", ", travel: 4"])
def test_a_crew_at_work_is_on_site_and_goes_on_from_there(travel):
    initial = "initial: [{elements: [a]}, {elements: [b], remaining: 1, crew: line}]\n"
    assert returns(load(FAR + initial + f"repair: {{any: {{crew: line, restore: 2{travel}}}}}")) == {"b": 1, "a": 7}


def test_a_crew_at_work_on_a_repair_is_past_its_steps():
    text = FAR + "initial: [{elements: [b], crew: line#1}]\n" + TREES.replace("$work", "2")
    assert returns(load(text)) == {"b": 2}


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("elements: [a, b], crew: line", "more crews of 'line' are at work than the 1"),
        ("elements: [a], crew: tree", "'tree' does not work on 'a'"),
        ("elements: [a], crew: lnie", "there is no crew 'lnie'"),
    ],
)
def test_a_crew_that_cannot_be_at_work_is_refused(entry, cause):
    assert cause in refusal(FAR + f"initial: [{{{entry}}}]\nrepair: {{any: {{crew: line, restore: 2}}}}")


@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        ("line#1,a line#1,z", 3, "there is no element 'z'"),
        ("line#3,a", 2, "there is no crew 'line#3'"),
        ("lime#1,a", 2, "there is no crew 'lime#1'"),
        ("tree#1,a,climb", 2, "has no step 'climb'"),
        ("tree#1,a", 2, "'tree' does not do the repair of 'a'"),
        ("line#1,a line#2,a", 3, "already on line 2"),
    ],
)
def test_a_row_that_cannot_be_followed_is_refused_with_its_line(crews, rows, line, cause):
    message = refusal(SITES + TREES + crews(rows, line="count: 2", tree="count: 1"))
    assert f"plan.csv, line {line}" in message
    assert cause in message


@pytest.mark.parametrize(
    ("rule", "rows", "cause"),
    [
        ("{any: {before: [{name: clear, crew: line}], crew: line}}", "line#1,a line#1,a,clear", "wait for each other"),
        ("{any: {crew: {line: 2}}}", "line#1,a line#1,b line#2,b line#2,a", "wait for each other"),
        ("{far: {elements: [a], crew: line, needs: b or c}, any: {crew: line}}", "line#1,a line#1,b line#1,c", "needs"),
        ("{any: {crew: line, spare: pole}}\nspares: {pole: {stock: 1}}", "line#1,a line#2,b", "no spare 'pole'"),
    ],
)
def test_a_plan_that_can_never_finish_is_refused(crews, rule, rows, cause):
    message = refusal(f"{SITES}repair: {rule}\n{crews(rows, line='count: 2')}")
    assert "can never finish" in message
    assert cause in message


TOWN = """
system:
  nodes: {plant: {}, town: {demand: 10}, farm: {demand: 1}, pump: {needs: power}, a: {}}
  links: [{id: main, from: plant, to: town, capacity: 10}, [plant, farm]%s]
services:
  power: {%s, required: 0.5}
  water: {kind: capacity, members: [pump]}
initial: [{elements: [a, main]}]
repair: {far: {elements: [a], crew: line, needs: %s, restore: 1}, any: {crew: line, restore: 2}}
"""
NETWORK = "sources: [plant], consumers: [town, farm]"


@pytest.mark.parametrize(
    ("tie", "service", "needs", "can_finish"),
    [
        (0, f"kind: connectivity, {NETWORK}", "power", False),
        (0, f"kind: connectivity, {NETWORK}", "water", False),
        (0, "kind: capacity, members: [main, plant]", "power", False),
        (1, f"kind: connectivity, {NETWORK}", "water", True),
        (4, f"kind: flow, {NETWORK}", "power", False),
        (5, f"kind: flow, {NETWORK}", "power", True),
    ],
)
def test_a_wait_for_a_service_that_only_a_later_job_brings_back_is_refused(crews, tie, service, needs, can_finish):
    text = TOWN % (f", {{from: plant, to: town, capacity: {tie}}}" * bool(tie), service, needs)
    assert returns(load(text + crews("line#1,main line#1,a", line="count: 1"))) == {"main": 2, "a": 3}
    text += crews("line#1,a line#1,main", line="count: 1")
    if can_finish:
        assert returns(load(text)) == {"a": 1, "main": 3}
    else:
        assert "line 2: this plan can never finish" in refusal(text)


def test_a_job_may_wait_for_what_another_crew_brings(crews):
    rule = "repair: {far: {elements: [a], crew: line, needs: d, restore: 1}, any: {crew: line, restore: $work}}\n"
    assert returns(load(SITES + rule + crews("line#1,a line#2,d", line="count: 2")))["a"] == 5


def test_rows_out_of_the_order_of_their_times_are_warned_of(crews):
    pools = crews("line#1,a,4 line#1,d,0", "crew,element,start", line="count: 1")
    assert "sort the rows by start" in warnings(SITES + PLAIN + pools)


def test_a_sheet_as_people_save_it_is_the_same_plan(crews, tmp_path):
    from openpyxl import Workbook

    text = SITES + PLAIN + crews("line#2,d line#2,a line#1,c", line="count: 2")
    expected, before = starts(text), fingerprint(load(text))
    rows = [["Storm plan"], [], ["Element", "Notes", "Crew"], ["D", "", "Line 2"], ["a", "gate", "line #2"], []]
    rows.append(["c ", "", "LINE#1"])
    (tmp_path / "plan.csv").write_text("\r\n".join(";".join(row) for row in rows), "utf-16")
    assert starts(text) == expected
    assert fingerprint(load(text)) != before
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    assert starts(text.replace("plan.csv", "plan.xlsx")) == expected


def test_a_plan_with_no_rows_is_warned_of(crews):
    assert "lists no job" in warnings(SITES + PLAIN + crews("", line="count: 1"))


def test_a_missing_file_is_refused():
    with pytest.raises(desim.InputError, match="nowhere"):
        load(SITES + PLAIN + "crews: {line: {count: 1, plan: nowhere.csv}}")


DIG = "{before: [{name: dig, crew: line, time: 1}], crew: line, restore: 3}"
BEHIND_C = "repair: {road: {elements: [c], crew: line, restore: 1}, any: {crew: line, restore: 3, needs: c}}\n"
BOTH = "initial: [{elements: [a, b]}]\n"


def hit(element):
    return f"hazards: {{hit: {{arrivals: {{at: [2]}}, elements: [{element}], rehit: restart}}}}\n"


@pytest.mark.parametrize(
    ("text", "rows", "expected"),
    [
        (f"{BOTH}repair: {{any: {DIG}}}\n", "b a", {"b": 4, "a": 8}),
        (f"{BOTH}{hit('b')}repair: {{any: {DIG}}}\n", "b,dig b a,dig a", {"b": 6, "a": 10}),
        (BOTH + hit("c") + BEHIND_C, "b a", {"c": 3, "b": 4, "a": 7}),
        (BOTH + hit("c") + BEHIND_C, "b a c", {"c": 3, "b": 4, "a": 7}),
        ("initial: [{elements: all}]\n" + BEHIND_C, "b a", {"c": 1, "b": 4, "a": 7}),
        (
            BOTH + hit("b") + "cascades: {fire: {kind: spread, spread: 1}}\nrepair: {any: {crew: line, restore: 3}}\n",
            "b a",
            {"a": 5},
        ),
    ],
    ids=["unlisted step", "step again", "new damage", "later row", "unlisted repair", "endless fire"],
)
def test_a_crew_does_not_wait_for_ever_on_what_the_plan_leaves_out(crews, text, rows, expected):
    pools = crews(" ".join(f"line#1,{row}" for row in rows.split()), line="count: 1")
    assert returns(load(text + pools)) == expected


def untidy_plan(rng):
    """Repairs with steps, teams, needs, spares and second hits, and rows for only some of them, in any order."""

    def staff():
        return rng.choice(["x", "x", "y", "y", ["x", "y"], {"x": 1, "y": 1}])

    rules, rows = {}, []
    for number, element in enumerate("abcd"):
        steps = [{"name": f"s{n}", "crew": staff(), "time": 1} for n in range(rng.choice([0, 0, 1, 2]))]
        rule = {"elements": [element], "crew": staff(), "restore": rng.randint(1, 4)}
        rule |= {"before": steps} if steps else {}
        rule |= {"needs": rng.choice("abcd"[:number])} if number and rng.random() < 0.4 else {}
        rules[element] = rule | ({"spare": "part"} if rng.random() < 0.2 else {})
    for element in rng.sample("abcd", 3):
        for work in (*rules[element].get("before", ()), rules[element]):
            pools = [rng.choice(work["crew"])] if isinstance(work["crew"], list) else work["crew"]
            rows += [f"{pool}#1,{element},{work.get('name', '')}" for pool in pools] * (rng.random() < 0.75)
    sections = {
        "repair": rules,
        "initial": [{"elements": rng.sample("abcd", 3)}],
        "spares": {"part": {"stock": 1, "lead_time": 5}},
        "hazards": {"hit": {"arrivals": {"at": sorted(rng.sample(range(1, 12), 2))}, "rehit": "restart"}},
    }
    return "".join(f"{key}: {json.dumps(value)}\n" for key, value in sections.items()), " ".join(rows)


def test_a_plan_that_is_accepted_gets_everything_repaired(crews):
    accepted = 0
    for seed in range(60):
        text, rows = untidy_plan(random.Random(seed))
        try:
            scenario = load(text + crews(rows, x="count: 1", y="count: 1"), nodes="a b c d", horizon="500 h")
        except desim.InputError as error:
            assert "can never finish" in str(error)
            continue
        accepted += 1
        assert len(log(scenario, "returned")) == len(log(scenario, "damaged")), seed
    assert accepted > 45


def tunnel_behind_a_battery(crews, hours):
    return load(
        f"system: {{nodes: {{grid: {{}}, pump: {{needs: grid, backup: {hours} h}}, a: {{}}, tunnel: {{}}}}}}\n"
        "format: 2\ninitial: [{elements: [grid, a, tunnel]}]\n"
        "repair: {wet: {elements: [tunnel], crew: x, restore: 1 h, needs: pump}, dry: {crew: x, restore: 3 h}}\n"
        + crews("x#1,a, x#1,tunnel, x#1,grid,", x="count: 1")
    )


@pytest.mark.parametrize(("hours", "stalls"), [(2, True), (5, False)])
def test_a_plan_that_stalls_once_a_backup_has_run_out_is_warned_of(crews, hours, stalls):
    found = run(tunnel_behind_a_battery(crews, hours)).to_dict()["warnings"]
    assert ["may wait for ever: 66.7% of repairs" in each for each in found] == [True] * stalls


def test_a_scenario_with_a_plan_can_be_validated(crews):
    found = desim.validate(tunnel_behind_a_battery(crews, 5), 32, engine="simpy", jobs=1)
    assert found.rows
    assert found.agrees
