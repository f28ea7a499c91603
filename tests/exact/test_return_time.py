import math

import numpy as np
import pytest
from scipy import integrate, stats

from desim.exact.return_time import ReturnTime, Stage

PROBABILITIES = np.r_[1e-6, 1e-3, np.linspace(0.01, 0.99, 197), 1 - 1e-3, 1 - 1e-6]


def stage(distribution):
    return Stage(distribution.ppf, distribution.mean())


def constant(value):
    return Stage(lambda u: value, value)


def empirical(values):
    ordered = np.sort(values)
    return Stage(lambda u: ordered[(u * len(ordered)).astype(int)], ordered.mean())


@pytest.mark.parametrize(
    ("parts", "total"),
    [
        ([stats.expon(scale=2)] * 3, stats.gamma(3, scale=2)),
        ([stats.gamma(0.2), stats.gamma(0.3)], stats.gamma(0.5)),
        ([stats.expon(scale=1e-7)] * 2, stats.gamma(2, scale=1e-7)),
        ([stats.norm(1000, 3), stats.norm(50, 4)], stats.norm(1050, 5)),
        ([stats.uniform(1, 2), stats.uniform(3, 2)], stats.triang(0.5, 4, 4)),
        ([stats.levy(scale=1), stats.levy(scale=4)], stats.levy(scale=9)),
        ([stats.pareto(1.1)], stats.pareto(1.1)),
    ],
    ids=["erlang", "infinite density", "tiny", "narrow", "bounded", "infinite mean", "alone"],
)
def test_sums_with_a_known_law(parts, total):
    found = ReturnTime([stage(part) for part in parts])
    assert found.mean == pytest.approx(total.mean())
    assert found.cdf(total.ppf(PROBABILITIES)) == pytest.approx(PROBABILITIES, abs=1e-6)
    assert found.quantile(PROBABILITIES[1:-1]) == pytest.approx(total.ppf(PROBABILITIES[1:-1]), rel=1e-4)


def test_a_heavy_tail_and_a_brief_stage_against_quadrature():
    heavy, brief = stats.lognorm(3), stats.expon(scale=0.01)
    found = ReturnTime([stage(heavy), stage(brief), constant(2)])
    for time in [0.003, 0.05, 1, 400, 1e5]:
        expected = integrate.quad(lambda x, t=time: brief.pdf(x) * heavy.cdf(t - x), 0, min(time, 0.4))[0]
        assert found.cdf(2 + time) == pytest.approx(expected, abs=1e-6)
    assert found.cdf(1.999) == 0


def test_constants_are_exact():
    found = ReturnTime([constant(0.1), constant(0.2)])
    assert [found.cdf(0.2999999), found.cdf(0.3), found.quantile(0.5)] == [0, 1, 0.1 + 0.2]
    assert [ReturnTime([]).cdf(0), ReturnTime([]).quantile(0.9), ReturnTime([]).mean] == [1, 0, 0]


def test_two_dice_keep_their_steps():
    die = empirical(np.arange(1.0, 7))
    found = ReturnTime([die, die, constant(0.5)])
    totals = np.arange(2, 13) + 0.5
    reached = np.cumsum([1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1]) / 36
    assert found.cdf(totals) == pytest.approx(reached, abs=1e-12)
    assert found.cdf(totals[1:] - 1e-6) == pytest.approx(reached[:-1], abs=1e-12)
    assert found.quantile(reached).tolist() == totals.tolist()
    assert found.quantile(reached[:-1] + 1e-6).tolist() == totals[1:].tolist()


def test_thousands_of_evenly_spaced_values_keep_their_steps():
    values = np.arange(1.0, 5001)
    assert ReturnTime([empirical(values)]).cdf(values + 0.5) == pytest.approx(values / 5000, abs=1e-11)


def test_a_brief_stage_after_a_discrete_one_is_blurred_no_more_than_stated():
    values, brief = np.array([0, 1, 1, 100.0]), stats.expon(scale=0.02)
    found = ReturnTime([empirical(values), stage(brief)])
    times = (values[:, None] + np.linspace(-0.05, 0.2, 300)).ravel()
    low, high = (brief.cdf(times[:, None] * stretch - values).mean(axis=1) for stretch in (1 - 4e-4, 1 + 4e-4))
    assert np.all((low - 1e-6 <= found.cdf(times)) & (found.cdf(times) <= high + 1e-6))


@pytest.mark.parametrize("time", [-1, math.inf, math.nan])
def test_impossible_times_are_refused(time):
    with pytest.raises(ValueError, match="finite and not negative"):
        ReturnTime([constant(time)])
