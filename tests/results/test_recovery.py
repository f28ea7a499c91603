import math

import numpy as np
import pytest
from scipy import stats

import desim
from tests.support.worked import assert_metrics, assert_near, load, run


def traced_spells(scenario, replications):
    ended, still_open = [], []
    for replication in range(replications):
        since = {}
        for row in desim.trace(scenario, replication, engine="simpy").itertuples():
            if row.event == "damaged":
                since[row.element] = row.time
            elif row.event == "returned":
                ended.append(row.time - since.pop(row.element))
        still_open += [scenario.model.horizon - start for start in since.values()]
    return ended, still_open


@pytest.mark.parametrize(
    ("arrivals", "restore", "tolerance"),
    [
        ("every: 1", "{dist: empirical, values: [1, 2, 2, 5, 9]}", 1e-9),
        ("rate: 1", "{dist: exponential, mean: 4}", 4e-3),
    ],
)
def test_kaplan_meier_against_scipy(arrivals, restore, tolerance):
    scenario = load(f"hazards: {{hit: {{arrivals: {{{arrivals}}}}}}}\nrepair: {{any: {{restore: {restore}}}}}")
    ended, still_open = traced_spells(scenario, 60)
    assert len(still_open) > 50
    truth = stats.ecdf(stats.CensoredData(ended, right=still_open)).sf
    result = run(scenario, 60)
    curve, value = result.recovery.query("spell == 'element'"), result.metrics.value
    assert curve.recovered.tolist() == pytest.approx(
        1 - truth.evaluate(curve.time * (1 + tolerance)), abs=3 * tolerance
    )
    area = truth.quantiles[0] + np.diff(truth.quantiles) @ truth.probabilities[:-1]
    assert value["recovery.element.mean"] == pytest.approx(area, rel=tolerance)
    for name, share in (("p50", 0.5), ("p90", 0.1)):
        first = truth.quantiles[truth.probabilities <= share][0]
        assert value[f"recovery.element.{name}"] == pytest.approx(first, rel=3 * tolerance)


def test_open_spells_restrict_the_mean_and_hide_late_quantiles():
    scenario = load("initial: [{elements: all}]\nrepair: {any: {restore: {dist: exponential, mean: 10}}}", "a", "10")
    result = run(scenario, 1500)
    assert_near(result, {"recovery.element.mean": 10 * (1 - math.exp(-1)), "recovery.element.p50": 10 * math.log(2)})
    found = result.to_dict()["metrics"]
    assert found["recovery.element.mean"]["restricted"] is True
    assert found["recovery.element.p90"]["value"] is found["service.system.restored.p90"]["value"] is None


def test_the_kinds_of_spell():
    # a is out from 1 to 4 and from 10 to 13, and b from 3 to 9; only a stops the service.
    scenario = load("""
        services: {s: {kind: logic, rule: a}, untouched: {kind: logic, rule: c}}
        hazards: {one: {arrivals: {at: [1, 10]}, elements: [a]}, two: {arrivals: {at: [3]}, elements: [b]}}
        repair: {slow: {elements: [b], restore: 6}, any: {restore: 3}}
    """)
    expected = {"recovery.element.mean": 4, "recovery.element.p50": 3, "recovery.element.p90": 6}
    expected |= {"recovery.outage.mean": 3, "recovery.full.mean": 5.5, "recovery.full.p90": 8}
    assert_metrics(scenario, expected | {"service.s.restored.p50": 13, "service.untouched.restored.p90": 0})
    assert run(scenario).unrepaired.time_average.tolist() == pytest.approx([9 / 20, 10 / 20, 1 / 20])


def test_with_no_spell_there_is_no_estimate():
    assert_metrics(load(""), {"recovery.element.mean": None, "recovery.outage.p50": None, "risk_index": None})
