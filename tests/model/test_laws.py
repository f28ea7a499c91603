import math

import numpy as np
import pytest
from scipy import stats

from tests.support.worked import load

SPREAD = math.sqrt(math.log(1.25))


def law(text):
    return load(f"wear: {{age: {{life: {text}}}}}").model.wear[0].life[0]


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("exponential, mean: 90 min", stats.expon(scale=1.5)),
        ("uniform, high: 5, low: 2", stats.uniform(2, 3)),
        ("triangular, low: 1, mode: 2, high: 5", stats.triang(0.25, 1, 4)),
        ("triangular, low: 1, mode: 1, high: 5", stats.triang(0, 1, 4)),
        ("triangular, low: 1, mode: 5, high: 5", stats.triang(1, 1, 4)),
        ("pert, low: 1, mode: 2, high: 5", stats.beta(2, 4, 1, 4)),
        ("normal, sd: 2, mean: 1", stats.truncnorm(-0.5, np.inf, 1, 2)),
        ("normal, mean: 100, sd: 1", stats.norm(100, 1)),
        ("lognormal, sd: 3, mean: 6", stats.lognorm(SPREAD, scale=6 / math.sqrt(1.25))),
        ("lognormal, sigma: 0.5, median: 1 d", stats.lognorm(0.5, scale=24)),
        ("gamma, sd: 3, mean: 6", stats.gamma(4, scale=1.5)),
        ("gamma, scale: 30 min, shape: 0.3", stats.gamma(0.3, scale=0.5)),
        ("weibull, scale: 3, shape: 2", stats.weibull_min(2, scale=3)),
        ("gumbel, scale: 2, loc: 30", stats.gumbel_r(30, 2)),
        ("pareto, scale: 2, shape: 3", stats.pareto(3, scale=2)),
    ],
)
def test_against_scipy(text, truth):
    ours, shares = law(f"{{dist: {text}}}"), [1e-6, 0.01, 0.2, 0.25, 0.5, 0.9, 1 - 1e-6]
    assert [ours.quantile(u) for u in shares] == pytest.approx(truth.ppf(shares), rel=1e-8)
    assert ours.mean == pytest.approx(truth.mean())
    assert all(0 <= ours.quantile(u) < math.inf for u in (2.0**-53, 1 - 2.0**-53))


def test_a_gumbel_time_is_conditioned_on_being_positive():
    ours, truth = law("{dist: gumbel, loc: 1, scale: 3}"), stats.gumbel_r(1, 3)
    assert truth.sf(ours.quantile(0.3)) / truth.sf(0) == pytest.approx(0.7)
    assert ours.mean == pytest.approx(truth.expect(lb=0, ub=200, conditional=True))


@pytest.mark.parametrize("text", ["2", "{dist: normal, mean: 2, sd: 0}", "{dist: pert, low: 2, mode: 2, high: 2}"])
def test_constants(text):
    assert law(text).quantile(0.01) == law(text).quantile(0.99) == law(text).mean == 2


def test_empirical_values_are_equally_likely(tmp_path):
    (tmp_path / "log.csv").write_text("job,taken\n1,7\n2,30 min\n3,2\n4,2\n")
    for source in ("values: [7, 30 min, 2, 2]", f"file: '{tmp_path}/log.csv', column: taken"):
        ours = law(f"{{dist: empirical, {source}}}")
        assert [ours.quantile(u) for u in (0.01, 0.24, 0.26, 0.74, 0.76, 1 - 2.0**-53)] == [0.5, 0.5, 2, 2, 7, 7]
        assert ours.mean == 11.5 / 4
