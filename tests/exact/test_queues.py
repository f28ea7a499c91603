import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg, stats

from desim.exact.queues import erlang_c, finite_source


def test_three_crews_that_are_free_during_transfer():
    queue = erlang_c(0.5, 4, 3, delay=2)
    assert queue[:3] == pytest.approx((1.77777777778, 0.666666666667, 3.88888888889), rel=1e-10)
    assert queue.law[:2] == pytest.approx([1 / 9 / math.e, 3 / 9 / math.e])
    assert queue.law @ np.arange(len(queue.law)) == pytest.approx(35 / 9)


def test_one_crew_is_geometric():
    queue = erlang_c(0.99, 1, 1)
    assert queue.wait == pytest.approx(99)
    assert queue.law == pytest.approx(0.01 * 0.99 ** np.arange(len(queue.law)))
    assert queue.law.sum() == pytest.approx(1, abs=2e-12)


def test_many_crews_against_exact_fractions():
    waiting = Fraction(900**920, math.factorial(920)) * 920 / 20
    chance = waiting / (waiting + sum(Fraction(900**k, math.factorial(k)) for k in range(920)))
    assert erlang_c(900, 1, 920).wait == pytest.approx(float(chance) / 20, rel=1e-10)


@pytest.mark.parametrize("arguments", [(1, 3, 3), (1, 4, 3), (1, 1, 0), (-1, 1, 1), (1, math.inf, 1)])
def test_a_queue_that_cannot_settle_is_refused(arguments):
    with pytest.raises(ValueError, match="queue"):
        erlang_c(*arguments)


@pytest.mark.parametrize(("rate", "work"), [(0, 1), (1, 0)])
def test_no_work_means_no_queue(rate, work):
    for queue in erlang_c(rate, work, 2), finite_source(rate, work, 2, 5):
        assert (*queue[:3], queue.law.tolist()) == (0, 0, 0, [1])


def test_two_machines_and_one_crew_by_hand():
    queue = finite_source(1, 1, 1, 2)
    assert queue.law == pytest.approx([0.2, 0.4, 0.4])
    assert queue[:3] == pytest.approx((0.5, 0.8, 1.2))


def test_a_crew_for_each_makes_elements_independent():
    queue = finite_source(0.1, 3, 400, 400, delay=2)
    assert queue.wait == 0
    assert queue.law == pytest.approx(stats.binom.pmf(range(len(queue.law)), 400, 1 / 3), abs=1e-12)


def test_a_delay_against_the_whole_markov_chain():
    states = [(held, late) for held, late in itertools.product(range(6), repeat=2) if held + late <= 5]
    rates = np.zeros((len(states), len(states)))
    for row, (held, late) in enumerate(states):
        moves = {(held + 1, late): 0.3 * (5 - held - late), (held - 1, late + 1): min(held, 2) / 4}
        moves[held, late - 1] = late / 1.5
        rates[row] = [moves.get(state, 0) for state in states]
    chances = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    chances /= chances.sum()
    held, late = np.transpose(states)
    busy = np.minimum(held, 2) @ chances

    queue = finite_source(0.3, 4, 2, 5, delay=1.5)
    assert queue.law == pytest.approx(np.bincount(held + late, chances))
    assert queue[:3] == pytest.approx(((held @ chances - busy) / (busy / 4), busy / 2, (held + late) @ chances))
