import numpy as np
import pytest
from scipy import stats

from desim.results.intervals import mean_interval, paired_ratio_interval, share_interval
from tests.support.worked import assert_metrics, load, run


@pytest.mark.parametrize(("hits", "trials"), [(0, 1), (0, 50), (3, 50), (50, 50), (912, 2000)])
def test_shares_against_scipy(hits, trials):
    assert share_interval(hits, trials) == pytest.approx(stats.binomtest(hits, trials).proportion_ci())


def test_a_symmetric_mean_gets_students_interval():
    values = np.array([7, 9, 10, 11, 13.0])
    truth = stats.t.interval(0.95, 4, values.mean(), stats.sem(values))
    assert mean_interval(5, values.mean(), values.var(), 0, np.inf) == pytest.approx(truth)


@pytest.mark.parametrize(("chance", "most"), [(1, 0.97), (0.1, 0.97), (0.01, 1), (0.002, 1)])
def test_means_of_rare_large_values_are_covered(chance, most):
    rng = np.random.default_rng(1)
    values = rng.exponential(1, (2000, 1000)) * (rng.random((2000, 1000)) < chance)
    low, high = mean_interval(1000, values.mean(1), values.var(1), stats.moment(values, 3, axis=1), 100)
    assert 0.93 <= np.mean((low <= chance) & (chance <= high)) <= most


@pytest.mark.parametrize(
    ("both", "only_first", "only_second", "most"),
    [(0.5, 0, 0.3, 0.97), (0.4, 0.1, 0.2, 0.97), (0.05, 0, 0.05, 0.975), (0.9, 0, 0.004, 1), (0.5, 0.001, 0, 1)],
)
def test_paired_ratios_are_covered(both, only_first, only_second, most):
    chances = [both, only_first, only_second, 1 - both - only_first - only_second]
    shared, first, second, _ = np.random.default_rng(1).multinomial(1000, chances, 4000).T
    low, high = paired_ratio_interval(shared, shared + first, shared + second, 1000)
    truth = (both + only_first) / (both + only_second)
    assert 0.93 <= np.mean((low <= truth) & (truth <= high)) <= most


@pytest.mark.parametrize("wear", ["", "wear: {age: {life: {dist: exponential, mean: 1e9}}}"])
def test_with_no_failure_seen_the_interval_has_width_and_says_so(wear):
    result = run(load(f"hazards: {{hit: {{arrivals: {{rate: 1e-9}}}}}}\n{wear}"), 100)
    for name in ("mission_success", "survivability", "availability"):
        estimate = result.estimates[name]
        assert estimate.value == 1 and 0.94 < estimate.low < 0.97 and estimate.note
    assert result.estimates["downtime"].high == pytest.approx(20 * (1 - 0.025**0.01))


def test_copies_of_one_job_do_not_narrow_the_interval():
    text = """
        system: {nodes: {site: {}, unit: {copies: %d, inside: site}}}
        hazards: {hit: {arrivals: {at: 0}, elements: [site]}}
        cascades: {fire: {kind: spread, elements: [site], spread: 1, burnout: {dist: exponential, mean: 1}}}
        repair: {any: {}}
    """
    few, many = (run(load(text % copies), 200).estimates for copies in (1, 20))
    assert many["recovery.element.mean"][:3] == pytest.approx(few["recovery.element.mean"][:3])
    assert many["recovery.element.p50"][:3] == pytest.approx(few["recovery.element.p50"][:3], rel=0.03)


def test_losses_and_costs():
    scenario = load("""
        system: {nodes: {a: {loss: 100}, b: {loss: 30}, c: {loss: 7}}, links: [[a, b]]}
        services: {s: {kind: capacity, members: [a, b], loss_rate: 2, shortfall_cost: 5}}
        hazards: {hit: {arrivals: {at: [1]}, elements: [a]}}
        wear: {age: {elements: [c], life: 15}}
        cascades: {fire: {kind: spread, spread: 1, burnout: 2}}
        crews: {hands: {count: 2, cost: 50, cost_rate: 1}}
        spares: {part: {stock: 3, lead_time: 1, cost: 4}}
        repair: {any: {elements: [a, b], crew: hands, spare: part, restore: 3}}
        mission: {loss: 1000}
    """)
    # a is out from 1 to 6, and b from 2 to 7.
    direct, indirect = 107, 30 + 2 * 6 + 5 * 10 + 1000
    expected = {"loss_direct": direct, "loss_indirect": indirect, "risk_index": direct / (direct + indirect)}
    assert_metrics(scenario, expected | {"cost_total": direct + indirect + 100 + 40 + 4 * 5})
    assert run(scenario).losses.loss.tolist() == [direct + indirect]


def test_a_ratio_is_only_as_sure_as_the_replications_that_bear_on_it():
    text = """
        hazards: {hit: {arrivals: {at: 0}, count: {0: 0.997, 2: 0.003}}}
        crews: {hands: {count: 1}}
        repair: {any: {crew: hands, restore: {dist: exponential, mean: 2}}}
    """
    runs = (run(load(text), 200, seed=seed).estimates for seed in range(20))
    seen_once = next(each for each in runs if each["damaged_primary"].value == pytest.approx(2 / 200))
    assert seen_once["crew.hands.wait"].low < 0.2 and seen_once["crew.hands.wait"].high > 10
