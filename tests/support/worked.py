"""Short ways to write a scenario, run it, and compare its log with a timeline worked out from the rules."""

import math
from textwrap import dedent

import pytest

import desim
from desim.errors import InputError
from desim.scenario.yaml_tree import parse_document


def load(text, nodes="a b c", horizon="20 h"):
    """YAML with the header filled in. Without a system, it has the plain nodes named in `nodes`."""
    document = parse_document(dedent(text), "")
    assert not document.problems
    return desim.load({"format": 1, "horizon": horizon, "system": {"nodes": nodes.split()}} | (document.root or {}))


def log(scenario, events, columns="element", replication=0):
    """Those events as text: time, event and the columns that are not empty."""
    frame = desim.trace(scenario, replication, engine="simpy")
    rows = frame[frame.event.isin(events.split())][["time", "event", *columns.split()]]
    return [" ".join([f"{time:.6g}", *filter(None, rest)]) for time, *rest in rows.itertuples(index=False)]


def times(scenario, event):
    """By element, when the event happened to it."""
    found = {}
    for line in log(scenario, event):
        time, _, *element = line.split()
        found.setdefault("".join(element), []).append(float(time))
    return found


def returns(scenario):
    """By element, when it last returned."""
    return {element: moments[-1] for element, moments in times(scenario, "returned").items()}


def run(scenario, replications=1, **options):
    return desim.simulate(scenario, replications, engine="simpy", jobs=1, **options)


def assert_metrics(scenario, expected):
    """Of a scenario with nothing random in it. None stands for a metric that cannot be estimated."""
    found = run(scenario).to_dict()["metrics"]
    close = {name: value and pytest.approx(value, rel=1e-9) for name, value in expected.items()}
    assert {name: found[name]["value"] for name in expected} == close


def assert_near(result, expected):
    """Each metric is within four standard errors."""
    for name, truth in expected.items():
        value, low, high = result.estimates[name][:3]
        assert abs(value - truth) <= 4 * (high - low) / (2 * 1.96) + 1e-12, (name, value, truth)


def assert_shares(result, expected):
    """Each element is damaged with its probability, within four standard errors."""
    found = result.elements.times_damaged
    for element, chance in expected.items():
        error = math.sqrt(chance * (1 - chance) / result.replications)
        assert abs(found[element] - chance) <= 4 * error + 1e-12, (element, found[element], chance)


def refusal(text, **header):
    with pytest.raises(InputError) as caught:
        load(text, **header)
    assert all(problem.fix for problem in caught.value.problems)
    return str(caught.value)


def warnings(text, **header):
    return "\n".join(map(str, load(text, **header).warnings))
