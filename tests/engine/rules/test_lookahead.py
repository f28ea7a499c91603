import random
from functools import cache

import networkx as nx
import pytest

import desim
from desim.engine.processes.engine import Engine
from desim.engine.rules.dispatch import Dispatch
from desim.engine.rules.lookahead.merging import Merging
from tests.support.worked import load, run, times

ONE_CREW = "crews: {hands: {count: 1, policy: lookahead}}\n"
BY_WORK = "repair: {any: {crew: hands, restore: $work}}\n"


def order(text):
    return " ".join(times(load(text, horizon="5 d"), "restored"))


def feeder(rng):
    """Faults on nodes and links alike, with two sources, and many nodes that have no customers."""
    graph = nx.Graph((rng.randrange(max(node - 4, 0), node), node) for node in range(2, 14))
    graph.add_nodes_from([0, 1])
    demand = {node: rng.choice([0, 0, 1, 5, 40]) for node in graph} | {13: 7}
    work = {each: rng.choice([1, 2, 3, 7]) for each in rng.sample([*graph, *graph.edges], 8)}
    return graph, demand, work


def least_shortfall(graph, demand, work):
    @cache
    def rest(broken):
        view = nx.restricted_view(graph, broken & set(graph), broken - set(graph))
        fed = {node for part in nx.connected_components(view) if part & {0, 1} for node in part}
        out = sum(demand[node] for node in set(graph) - fed)
        return min((out * work[each] + rest(broken - {each}) for each in broken), default=0)

    return rest(frozenset(work))


@pytest.mark.parametrize("seed", range(25))
def test_one_crew_on_a_radial_network_loses_the_least_possible(seed, monkeypatch):
    monkeypatch.setattr("desim.engine.rules.lookahead.policy._EFFORT", 0)  # As for a large backlog: Horn's rule alone.
    graph, demand, work = feeder(random.Random(seed))
    fault = {each: {"work": hours, "found": "broken"} for each, hours in work.items()}
    scenario = {
        "format": 1,
        "horizon": 100,
        "system": {
            "nodes": {f"n{node}": {"demand": demand[node]} | fault.get(node, {}) for node in graph},
            "links": [{"from": f"n{a}", "to": f"n{b}"} | fault.get((a, b), {}) for a, b in graph.edges],
        },
        "services": {"power": {"kind": "connectivity", "sources": ["n0", "n1"], "consumers": "nodes"}},
        "initial": [{"elements": {"found": "broken"}}],
        "crews": {"hands": {"count": 1, "policy": "lookahead"}},
        "repair": {"any": {"crew": "hands", "restore": "$work"}},
    }
    found = run(desim.load(scenario)).estimates["service.power.shortfall"].value
    assert found == pytest.approx(least_shortfall(graph, demand, work))


TOWN = """
system:
  nodes: {plant: {}, house: {demand: 1, work: 1}, pole: {work: 2, demand: 0}, town: {demand: 90, work: 2}}
  links: [[plant, house], [plant, pole], [pole, town]]
services: {power: {kind: KIND, sources: [plant], consumers: [house, town]}}
initial: [{elements: [house, pole, town]}]
"""


@pytest.mark.parametrize("kind", ["connectivity", "flow", "power"])
def test_a_town_behind_two_faults_comes_before_a_house(kind):
    assert order(TOWN.replace("KIND", kind) + ONE_CREW + BY_WORK).endswith("house")


def test_a_step_is_ranked_by_the_repair_that_it_leads_to():
    crews = "crews: {trees: {count: 1, policy: lookahead}, hands: {count: 1, policy: lookahead}}\n"
    rule = "repair: {any: {before: [{name: clear, crew: trees, time: 3}], crew: hands, restore: $work}}"
    assert order(TOWN.replace("KIND", "connectivity") + crews + rule).endswith("house")


@pytest.mark.parametrize("service", ["flow", "power, dispatch: optimal"])
def test_two_weakened_lines_in_series_are_mended_together(service):
    text = f"""
system:
  damage_states: {{sagging: 0.1}}
  nodes: {{plant: {{}}, pole: {{}}, town: {{demand: 100}}, farm: {{demand: 10}}}}
  links:
    - {{id: spur, from: plant, to: farm, capacity: 10, work: 1}}
    - {{id: near, from: plant, to: pole, capacity: 100, work: 2}}
    - {{id: far, from: pole, to: town, capacity: 100, work: 3}}
services: {{supply: {{kind: {service}, sources: [plant], consumers: [town, farm]}}}}
initial: [{{elements: links, state: sagging}}]
"""
    assert order(text + ONE_CREW + BY_WORK).endswith("spur")


@pytest.mark.parametrize(("demand", "first"), [(10, "large"), (1, "small")])
def test_capacity_counts_only_up_to_the_demand(demand, first):
    text = f"""
system: {{nodes: {{small: {{capacity: 1, work: 1}}, large: {{capacity: 9, work: 3}}}}}}
services: {{pumping: {{kind: capacity, demand: {demand}}}}}
initial: [{{elements: all}}]
"""
    assert order(text + ONE_CREW + BY_WORK).startswith(first)


def test_a_logic_service_gets_its_cheapest_set():
    text = """
system: {nodes: {a: {work: 5}, b: {work: 1}, c: {work: 2}, d: {work: 2}, e: {work: 0.5}}}
services: {ship: {kind: logic, rule: "a or (c and atleast(1, b, d))"}}
initial: [{elements: all}]
"""
    assert set(order(text + ONE_CREW + BY_WORK).split()[:2]) == {"b", "c"}


@pytest.mark.parametrize(
    ("backup", "first"), [(6, "kiosk"), (4.5, "feed"), ("{dist: uniform, low: 0, high: 12}", "kiosk")]
)
def test_what_a_battery_carries_waits_only_as_long_as_it_lasts(backup, first):
    text = f"""
system:
  nodes:
    core: {{}}
    feed: {{work: 4}}
    kiosk: {{demand: 1, work: 1}}
    hub: {{needs: feed, backup: {backup}, demand: 99}}
  links: [[core, hub], [core, kiosk]]
services: {{phone: {{kind: connectivity, sources: [core], consumers: [hub, kiosk]}}}}
initial: [{{elements: [feed, kiosk]}}]
"""
    assert order(text + ONE_CREW + BY_WORK).startswith(first)


def test_a_repair_that_a_mobile_unit_stands_in_for_can_wait():
    text = """
system: {nodes: {mast: {capacity: 9, work: 2}, shed: {capacity: 1, work: 2}}}
reserves: {van: {count: COUNT, elements: [mast]}}
hazards: {hit: {arrivals: {at: [0]}, count: all}}
repair: {any: {crew: hands, detect: 1, restore: $work}}
crews: {hands: {count: 1, policy: lookahead, available_from: 2}}
"""
    assert [order(text.replace("COUNT", count)) for count in "01"] == ["mast shed", "shed mast"]


def test_a_repair_that_opens_the_way_comes_before_what_it_opens():
    text = """
system: {nodes: {shed: {capacity: 1, work: 1}, road: {work: 2}, plant: {capacity: 50, work: 1}}}
services: {output: {kind: capacity, members: [shed, plant]}}
initial: [{elements: all}]
repair: {far: {elements: [plant], crew: hands, needs: road, restore: $work}, near: {crew: hands, restore: $work}}
"""
    assert order(text + ONE_CREW) == "road plant shed"


@pytest.mark.parametrize("needs", ["power", '"supplied(power, yard)"'])
def test_it_follows_needs_from_one_service_to_another_and_round_a_loop(needs):
    text = f"""
system:
  nodes:
    tap: {{demand: 1, work: 1}}
    plant: {{needs: "supplied(water, city)"}}
    yard: {{work: 3}}
    well: {{}}
    pump: {{needs: {needs}}}
    city: {{demand: 50}}
  links: [[plant, yard], [well, pump], [pump, city], [well, tap]]
services:
  power: {{kind: connectivity, sources: [plant], consumers: [yard], weight: 0}}
  water: {{kind: connectivity, sources: [well], consumers: [city, tap]}}
initial: [{{elements: [tap, yard]}}]
"""
    assert order(text + ONE_CREW + BY_WORK) == "yard tap"


@pytest.mark.parametrize(("detect", "first"), [(50, "town"), (0, "house")])
def test_it_sees_only_damage_that_is_detected(detect, first):
    text = f"""
system:
  nodes: {{plant: {{}}, house: {{demand: 1, work: 1}}, pole: {{work: 400}}, town: {{demand: 90, work: 2}}}}
  links: [[plant, house], [plant, pole], [pole, town]]
services: {{power: {{kind: connectivity, sources: [plant], consumers: [house, town]}}}}
hazards: {{hit: {{arrivals: {{at: [0]}}, elements: [house, pole, town], count: all}}}}
repair:
  hidden: {{elements: [pole], detect: {detect}, crew: hands, restore: $work}}
  any: {{crew: hands, restore: $work}}
crews: {{hands: {{count: 1, policy: lookahead, available_from: 1}}}}
"""
    assert order(text).startswith(first)


def test_it_does_not_see_the_draw():
    text = """
system: {nodes: {a: {capacity: 1}, b: {capacity: 1.1}}}
initial: [{elements: all}]
repair: {any: {crew: hands, restore: {dist: exponential, mean: 2}}}
"""
    scenario = load(text + ONE_CREW)
    logs = [desim.trace(scenario, replication, engine="simpy") for replication in range(10)]
    assert {log[log.event == "assigned"].element.iloc[0] for log in logs} == {"b"}


def test_a_second_crew_takes_a_repair_under_way_as_done():
    text = """
system:
  nodes: {plant: {}, town: {demand: 90}, house: {demand: 1}}
  links:
    - {id: a, from: plant, to: town, work: 2}
    - {id: b, from: plant, to: town, work: 3}
    - {id: c, from: plant, to: house, work: 3}
services: {power: {kind: connectivity, sources: [plant], consumers: [town, house]}}
initial: [{elements: links}]
crews: {hands: {count: 2, policy: lookahead}}
"""
    assert times(load(text + BY_WORK), "assigned") == {"a": [0], "c": [0], "b": [2]}


def test_a_near_job_on_the_way_comes_before_a_far_one():
    text = """
system:
  nodes: {yard: {x: 0, y: 0}, far: {x: 100, y: 0, capacity: 12}, near: {x: 10, y: 0, capacity: 1}}
services: {output: {kind: capacity, members: [far, near]}}
initial: [{elements: [far, near]}]
crews: {hands: {count: 1, policy: lookahead, base: yard, speed: 10 km/h}}
repair: {any: {crew: hands, restore: 0.5}}
"""
    assert order(text) == "near far"


def test_in_a_mesh_it_takes_the_dearer_way_that_serves_more():
    text = """
system:
  nodes: {plant: {}, hub: {demand: 0}, east: {demand: 10}, west: {demand: 10}, north: {demand: 10}}
  links:
    - {id: trunk, from: plant, to: hub, work: 3}
    - {from: hub, to: east, work: 0.5}
    - {from: hub, to: west, work: 0.5}
    - {from: hub, to: north, work: 0.5}
    - {from: plant, to: east, work: 3.4}
    - {from: plant, to: west, work: 3.4}
    - {from: plant, to: north, work: 3.4}
services: {power: {kind: connectivity, sources: [plant], consumers: [east, west, north]}}
initial: [{elements: links}]
"""
    assert run(load(text + ONE_CREW + BY_WORK)).estimates["service.power.shortfall"].value == pytest.approx(120)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_does_not_change_its_choices(seed):
    rng = random.Random(seed)
    nodes = {f"n{n}": {"demand": rng.randrange(99), "x": 30 * rng.random(), "y": 30 * rng.random()} for n in range(30)}
    links = [{"id": f"e{n}", "from": f"n{rng.randrange(n)}", "to": f"n{n}", "treed": str(n % 2)} for n in range(1, 30)]
    pool = {"count": 4, "policy": "lookahead", "base": "n0", "speed": 10}
    repair = {"crew": "line", "restore": 4}
    scenario = {
        "format": 1,
        "horizon": 100,
        "services": {"power": {"kind": "connectivity", "sources": ["n0"], "consumers": "nodes"}},
        "initial": [{"elements": [link["id"] for link in rng.sample(links, 18)]}],
        "crews": {"line": pool, "tree": pool | {"count": 2}},
        "repair": {"a": repair | {"elements": {"treed": "1"}, "before": [{"crew": "tree", "time": 2}]}, "b": repair},
    }
    systems = [{"nodes": nodes, "links": links}, {"nodes": dict(reversed(nodes.items())), "links": links[::-1]}]
    first, second = (times(desim.load(scenario | {"system": system}), "returned") for system in systems)
    assert first == second


def storm_with_joint_teams(rng):
    """A backlog that is at first too long for changes to be tried, and three pools that share jobs."""
    nodes = {f"n{n}": {"demand": rng.randrange(3), "x": 30 * rng.random(), "y": 30 * rng.random()} for n in range(40)}
    links = [{"id": f"e{n}", "from": f"n{rng.randrange(n)}", "to": f"n{n}", "treed": str(n % 2)} for n in range(1, 40)]
    pool = {"count": 4, "policy": "lookahead", "base": "n0", "speed": 10}
    repair = {"detect": {"dist": "uniform", "low": 0, "high": 3}, "restore": {"dist": "uniform", "low": 2, "high": 6}}
    joint = repair | {"elements": {"treed": "1"}, "crew": [{"line": 1, "tree": 1}, {"aid": 1, "tree": 1}]}
    return {
        "format": 1,
        "horizon": 100,
        "system": {"nodes": nodes, "links": links},
        "services": {"power": {"kind": "connectivity", "sources": ["n0"], "consumers": "nodes"}},
        "initial": [{"elements": "links"}],
        "crews": {"line": pool, "tree": pool, "aid": pool | {"policy": rng.choice(["lookahead", "fifo"])}},
        "repair": {"joint": joint, "plain": repair | {"crew": ["line", "aid"]}},
    }


@pytest.mark.parametrize("seed", range(4))
def test_what_it_leaves_unweighed_would_change_no_choice(seed, monkeypatch):
    scenario = desim.load(storm_with_joint_teams(random.Random(seed)))
    returns, write_order = times(scenario, "returned"), Merging.write_order
    monkeypatch.setattr(Merging, "write_order", lambda self, order, _: write_order(self, order, True))
    monkeypatch.setattr(Dispatch, "_is_settled", lambda *_: False)
    assert len(returns) == 39
    assert times(scenario, "returned") == returns


def coupled_system(rng):
    nodes = {f"n{n}": {"demand": rng.choice([1, 5, 20]), "capacity": 60} for n in range(9)}
    links = [[f"n{rng.randrange(n)}", f"n{n}"] for n in range(1, 9)]
    links += [[f"n{n}" for n in rng.sample(range(9), 2)] for _ in range(3)]
    nodes |= {
        f"m{n}": {"needs": rng.choice([f"supplied(grid, n{n + 3})", "n4 or n5", "grid"]), "capacity": n + 1}
        for n in range(3)
    }
    services = {
        "grid": {"kind": "connectivity", "sources": ["n0"], "consumers": "nodes", "required": 0.4, "weight": 2},
        "mills": {"kind": "capacity", "members": ["m0", "m1", "m2"], "required": 0.5},
        "export": {"kind": "logic", "rule": "mills and atleast(2, n1, n2, n3)"},
        "water": {"kind": "flow", "sources": ["n8"], "consumers": ["n1", "n6", "n7"]},
    }
    links = [{"id": f"e{number}", "from": a, "to": b} for number, (a, b) in enumerate(links)]
    return {
        "format": 1,
        "horizon": 100,
        "system": {"nodes": nodes, "links": links},
        "services": services,
        "initial": [{"elements": rng.sample([*nodes, *(link["id"] for link in links)], 8)}],
        "crews": {"hands": {"count": 1, "available_from": 200}},
        "repair": {"any": {"crew": "hands", "restore": 1}},
    }


@pytest.mark.parametrize("seed", range(20))
def test_what_its_advice_promises_does_come_back(seed):
    engine = Engine(desim.load(coupled_system(random.Random(seed))).model, 2)
    engine.replicate(0, 0, True)
    world = engine.world
    system, promised = world.system, world.system.level
    for element, gain in world.dispatch.lookahead.advice(world.jobs.pools[0]):
        system.set_state(element, 0)
        system.settle()
        promised += gain
        assert promised <= system.level + 1e-9
    assert not any(system.state)
    assert promised == pytest.approx(system.level)
