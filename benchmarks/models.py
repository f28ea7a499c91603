"""The scenarios that the benchmarks run, as mappings."""

from typing import Any

Scenario = dict[str, Any]


def exponential(mean: float) -> dict[str, Any]:
    return {"dist": "exponential", "mean": mean}


def burning_grid(side: int = 14) -> Scenario:
    """A square grid under a week of strikes and fires. Strikes and crews grow with its area."""
    count, scale = side * side, (side // 14) ** 2
    steps = [
        (n, n + step) for n in range(count) for step in (side, 1) if n + step < count and (step > 1 or (n + 1) % side)
    ]
    return {
        "format": 1,
        "horizon": 168,
        "system": {"nodes": {"n": {"copies": count}}, "links": [[f"n_{a + 1}", f"n_{b + 1}"] for a, b in steps]},
        "services": {
            "reach": {"kind": "connectivity", "sources": ["n_1", f"n_{count}"], "consumers": "nodes", "required": 0.9}
        },
        "hazards": {"strike": {"arrivals": {"rate": 0.25 * scale}, "elements": "nodes", "count": 3}},
        "cascades": {
            "fire": {
                "kind": "spread",
                "ignition": 0.3,
                "spread": exponential(5),
                "control": {"crew": "party", "time": exponential(0.25)},
            }
        },
        "crews": {"party": {"count": 2 * scale}, "fitters": {"count": 5 * scale}},
        "repair": {
            "any": {
                "crew": "fitters",
                "restore": {"dist": "lognormal", "median": 2.718282, "sigma": 0.5},
                "transfer": exponential(0.5),
                "switch_on": 0.25,
            }
        },
    }


def staged_plant() -> Scenario:
    """Ten stages in series, each of three units in parallel, which wear out and share three crews."""
    rule = " and ".join(f"(s{stage}_1 or s{stage}_2 or s{stage}_3)" for stage in range(10))
    return {
        "format": 1,
        "horizon": 1000,
        "system": {"nodes": {f"s{stage}": {"copies": 3} for stage in range(10)}},
        "services": {"plant": {"kind": "logic", "rule": rule}},
        "wear": {"units": {"life": {"dist": "weibull", "shape": 1.5, "scale": 100}}},
        "crews": {"fitters": {"count": 3}},
        "repair": {"units": {"crew": "fitters", "restore": {"dist": "lognormal", "median": 7.389056, "sigma": 0.5}}},
    }


def queue(horizon: float) -> Scenario:
    """M/G/5, with one arrival an hour and crews that are busy 76% of the time."""
    return {
        "format": 1,
        "horizon": horizon,
        "system": {"nodes": {"unit": {"copies": 200}}},
        "hazards": {"strike": {"arrivals": {"rate": 1}, "choose": "intact"}},
        "crews": {"fitters": {"count": 5}},
        "repair": {"any": {"crew": "fitters", "restore": {"dist": "lognormal", "median": 3.320117, "sigma": 0.5}}},
    }


def bridge_mission() -> Scenario:
    """The five-link bridge under strikes and wear, with one crew."""
    return {
        "format": 1,
        "horizon": 24,
        "system": {
            "nodes": ["s", "a", "b", "t"],
            "links": [["s", "a"], ["s", "b"], ["a", "b"], ["a", "t"], ["b", "t"]],
        },
        "services": {"route": {"kind": "connectivity", "sources": ["s"], "consumers": ["t"]}},
        "hazards": {"strike": {"arrivals": {"rate": 0.3}, "elements": "links"}},
        "wear": {"cables": {"elements": "links", "life": exponential(30)}},
        "crews": {"fitters": {"count": 1}},
        "repair": {"any": {"crew": "fitters", "restore": exponential(3)}},
    }


def grid_earthquake(case: str) -> Scenario:
    """About 50 of a 1,354-bus grid's 3,345 elements are damaged at once, and then repaired."""
    return {
        "format": 1,
        "horizon": 120,
        "system": {"import": case},
        "services": {"grid": {"kind": "power", "sources": "nodes", "consumers": "nodes", "required": 0.99}},
        "hazards": {
            "quake": {
                "arrivals": {"at": [0]},
                "count": "all",
                "intensity": "0.2 g",
                "strength": {"dist": "lognormal", "median": "0.592 g", "sigma": 0.5},
            }
        },
        "crews": {"line": {"count": 5}},
        "repair": {"any": {"crew": "line", "restore": {"dist": "lognormal", "mean": 6, "sd": 3}}},
    }
