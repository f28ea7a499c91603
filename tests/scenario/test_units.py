import pytest

from desim.scenario import units
from desim.scenario.mistakes import Mistake

HOUR = 3600.0


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        *((units.duration, *pair) for pair in [("2", 2), ("20 min", 1 / 3), ("1.5 h", 1.5), ("1 h 30 min", 1.5)]),
        *(
            (units.duration, *pair)
            for pair in [("2 days", 48), ("1d2h", 26), ("90 Seconds", 0.025), ("1e3 s", 1 / 3.6)]
        ),
        *((units.duration, *pair) for pair in [("2 weeks", 336), ("1 y", 8760), (" .5 HR ", 0.5), ("010", 10)]),
        *((units.rate, *pair) for pair in [("3", 3), ("2 per d", 1 / 12), ("2/d", 1 / 12), ("1 per 30 min", 2)]),
        *((units.speed, *pair) for pair in [("30 km/h", 30), ("1 m/s", 3.6), ("10 mph", 16.09344), ("5 kn", 9.26)]),
        *((units.time_of_day, *pair) for pair in [("08:30", 8.5), ("8:30", 8.5), ("24:00", 24)]),
    ],
)
def test_times_in_hours(read, text, value):
    assert read(text, HOUR) == pytest.approx(value)


def test_a_plain_number_is_in_the_time_unit_and_text_is_not():
    assert [units.duration(text, 60.0) for text in ("2", "2 h")] == [2, 120]
    assert [units.rate(text, 60.0) for text in ("2", "30 per h")] == [2, 0.5]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "-1",
        "5 m",
        "1,5 h",
        "1:30",
        "1 h 30",
        "30 min 1 h",
        "1 h 1 h",
        "1-2 h",
        "nan",
        "inf",
        "1e999",
        "2 months",
        "h",
    ],
)
def test_a_doubtful_duration_is_refused(text):
    with pytest.raises(Mistake) as caught:
        units.duration(text, HOUR)
    assert caught.value.fix


@pytest.mark.parametrize("text", ["2 d", "2 per", "2 per 0 h", "-1/d", "2 per km"])
def test_a_doubtful_rate_is_refused(text):
    with pytest.raises(Mistake):
        units.rate(text, HOUR)


def test_distances_shares_and_intensities():
    assert [units.distance(text) for text in ("2", "500 m", "1 nmi")] == [2, 0.5, 1.852]
    assert [units.share(text) for text in ("0.4", "40%", "40 %")] == [0.4] * 3
    for text in ("0.5 g", "50 %g", "50 pctg", "4.903325 m/s²", "490.3325 gal"):
        assert units.intensity(text) == (pytest.approx(0.5), "g")
    assert units.intensity("36 km/h") == (pytest.approx(10), "m/s")
