import math

import numpy as np
import pytest
from scipy import stats

from desim.exact.infinite_server import (
    mean_busy_period,
    mean_unrepaired,
    nothing_unrepaired,
    start_up_share,
    unrepaired_law,
)
from desim.exact.return_time import ReturnTime, Stage

GROUPS = {1: 0.5, 2: 0.3, 4: 0.2}


def return_time(*distributions, fixed=0.0):
    return ReturnTime([*(Stage(part.ppf, part.mean()) for part in distributions), Stage(lambda u: fixed, fixed)])


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-6)


@pytest.fixture(scope="module")
def three_stages():
    """Lognormal with mean 4 and sd 2, exponential with mean 0.5, and 0.25."""
    restore = stats.lognorm(math.sqrt(math.log(1.25)), scale=4 / math.sqrt(1.25))
    return return_time(restore, stats.expon(scale=0.5), fixed=0.25)


def test_reference_values_for_single_damage(three_stages):
    law = [0.113124955363, 0.246528947193, 0.26862561673, 0.195135223903, 0.106312707825, 0.0463366546298]
    assert unrepaired_law(0.5, three_stages, 6)[:6] == close(law)
    assert nothing_unrepaired(0.5, three_stages, 3) == close(0.234293071434)
    assert mean_unrepaired(0.5, three_stages, 3) == close(1.45118250525)


def test_reference_values_for_groups(three_stages):
    law = [0.0891080002985, 0.123753841251, 0.142430593086, 0.12684998986, 0.124757380033, 0.10462923302]
    assert unrepaired_law(0.5, three_stages, 6, GROUPS)[:6] == close(law)
    assert nothing_unrepaired(0.5, three_stages, 3, GROUPS) == close(0.229004362594)
    assert mean_unrepaired(0.5, three_stages, 3, GROUPS) == close(2.75724675998)


def test_reference_values_in_the_long_run(three_stages):
    assert mean_unrepaired(0.5, three_stages) == close(2.375)
    assert nothing_unrepaired(0.5, three_stages) == close(0.0930144892107)
    assert unrepaired_law(0.5, three_stages)[2] == close(0.262329926602)
    assert mean_busy_period(0.5, three_stages) == close(19.5020263722)
    assert three_stages.quantile(np.array([0.5, 0.9])) == pytest.approx([4.346, 7.39], abs=2e-3)


@pytest.mark.parametrize("time", [0, 0.01, 3, 1e6, math.inf])
@pytest.mark.parametrize("rate", [0, 0.5, 600])
def test_single_damage_is_poisson(rate, time):
    law = unrepaired_law(rate, return_time(stats.expon(scale=2)), time)
    assert law == close(stats.poisson.pmf(range(len(law)), -2 * rate * math.expm1(-time / 2)))
    assert law.sum() == pytest.approx(1, abs=2e-12)


def test_groups_with_a_constant_time_are_compound_poisson():
    law = unrepaired_law(0.5, return_time(fixed=3), sizes={0: 0.5, 2: 0.5})
    assert law[::2] == close(stats.poisson.pmf(range(len(law[::2])), 0.75))
    assert law[1::2] == close(0)


def test_geometric_groups_with_exponential_times_are_negative_binomial():
    sizes = {size: 0.25 * 0.75 ** (size - 1) for size in range(1, 130)}
    law = unrepaired_law(0.6, return_time(stats.expon(scale=2)), sizes=sizes)
    assert law == close(stats.nbinom.pmf(range(len(law)), 1.2 / 0.75, 0.25))


def test_a_group_is_busy_until_its_last_return():
    longest_of_three = 1 + 1 / 2 + 1 / 3
    found = mean_busy_period(0.8, return_time(stats.expon()), {0: 0.5, 3: 0.5})
    assert found == close(math.expm1(0.4 * longest_of_three) / 0.4)


def test_a_tail_too_heavy_to_tabulate_still_counts():
    heavy = return_time(stats.pareto(1.05))
    longer_of_two = 2 * 21 - 2.1 / 1.1
    assert nothing_unrepaired(0.05, heavy, sizes={2: 1}) == close(math.exp(-0.05 * longer_of_two))
    assert unrepaired_law(0.05, heavy, sizes={2: 1})[0] == close(math.exp(-0.05 * longer_of_two))
    assert mean_unrepaired(1, heavy, 1e4) == close(21 - 20 * 1e4**-0.05)


def test_an_infinite_mean_has_only_a_transient_law():
    endless = return_time(stats.pareto(0.5))
    assert mean_unrepaired(1, endless, 100) == close(19)
    assert (nothing_unrepaired(1, endless), mean_busy_period(1, endless)) == (0, math.inf)
    with pytest.raises(ValueError, match="no stationary law"):
        unrepaired_law(1, endless)


@pytest.mark.parametrize("sizes", [{}, {1: 0.5}, {-1: 1}, {1: 1.5, 2: -0.5}])
def test_bad_sizes_are_refused(sizes):
    with pytest.raises(ValueError, match="Group sizes"):
        unrepaired_law(1, return_time(fixed=1), sizes=sizes)


def test_the_start_up_share_is_rounded_up_from_its_integral():
    exponential = ReturnTime([Stage(lambda u: -2 * np.log1p(-u), 2.0)])
    assert 2 / 100 <= start_up_share(exponential, 100) <= 1.15 * 2 / 100
