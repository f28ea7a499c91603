import math

import numpy as np
import pytest
from scipy import integrate, stats

from desim.exact.birth_death import average_law, law_at


@pytest.mark.parametrize("time", [1e-6, 0.3, 7, 1e12])
def test_two_states_by_hand(time):
    settled = -math.expm1(-5 * time)
    assert law_at([2], [3], time)[1] == pytest.approx(0.4 * settled, abs=1e-12)
    assert average_law([2], [3], time)[1] == pytest.approx(0.4 * (1 - settled / (5 * time)), abs=1e-12)


def test_independent_elements_are_binomial():
    count = np.arange(61)
    births, deaths = 0.1 * (60 - count[:-1]), 0.4 * count[1:]

    def binomial(time):
        return stats.binom.pmf(count, 60, -0.2 * math.expm1(-0.5 * time))

    assert law_at(births, deaths, 3) == pytest.approx(binomial(3), abs=1e-10)
    assert average_law(births, deaths, 30) == pytest.approx(integrate.quad_vec(binomial, 0, 30)[0] / 30, abs=1e-10)


def test_births_alone_are_poisson():
    assert law_at([2] * 50, [0] * 50, 4) == pytest.approx(stats.poisson.pmf(range(51), 8), abs=1e-10)


def test_it_starts_empty():
    assert law_at([1], [1], 0).tolist() == average_law([1], [1], 0).tolist() == [1, 0]
    assert law_at([], [], 5).tolist() == [1]


@pytest.mark.parametrize("arguments", [([1], [1, 1], 1), ([-1], [1], 1), ([1], [1], math.inf)])
def test_bad_rates_and_times_are_refused(arguments):
    with pytest.raises(ValueError, match="rates"):
        law_at(*arguments)
