"""A small scenario with wear, groups and a queue, and ways to compare and to run it."""

import json
import subprocess
import sys

BRIDGE = {
    "format": 1,
    "horizon": 12,
    "system": {"nodes": ["s", "a", "b", "t"], "links": [["s", "a"], ["s", "b"], ["a", "b"], ["a", "t"], ["b", "t"]]},
    "services": {"route": {"kind": "connectivity", "sources": ["s"], "consumers": ["t"], "loss_rate": 3}},
    "hazards": {"strike": {"arrivals": {"rate": 0.2}, "elements": "links", "count": {1: 0.7, 2: 0.3}}},
    "wear": {"cables": {"elements": "links", "life": {"dist": "exponential", "mean": 60}}},
    "crews": {"fitters": {"count": 1}},
    "repair": {"any": {"crew": "fitters", "restore": {"dist": "gamma", "mean": 2, "sd": 1}}},
}


def numbers(result):
    """All that a result holds, but for how it was run."""
    document = result if isinstance(result, dict) else result.to_dict()
    return json.dumps({key: value for key, value in document.items() if key not in ("engine", "notes", "name")})


def bridge_file(folder):
    path = folder / "bridge.json"
    path.write_text(json.dumps(BRIDGE))
    return path


def start(*arguments, **options):
    command = [sys.executable, "-m", "desim", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
