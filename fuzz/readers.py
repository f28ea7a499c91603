"""Fuzz the EPANET or the MATPOWER reader: every input must give a sound network or an InputError.

    pip install atheris
    PYTHONPATH=. python fuzz/readers.py inp -max_total_time=600
    PYTHONPATH=. python fuzz/readers.py m -max_total_time=600

Further arguments go to libFuzzer. Keep each finding as a test under tests/readers.
"""

import math
import re
import sys
import tempfile
from pathlib import Path

import atheris  # type: ignore[import-untyped]

with atheris.instrument_imports(include=["desim"]):
    from desim.errors import InputError
    from desim.readers.assembly import finish
    from desim.readers.epanet import parse_epanet
    from desim.readers.matpower import parse_matpower
    from desim.readers.text import decode

EPANET_SEED = """[JUNCTIONS]
1 10 5 ;note
"b c" 12 -1
[RESERVOIRS]
R 50
[TANKS]
T 1 2 0 4 10 0
[PIPES]
1 R 1 100 12 130 0 CV
p 1 "b c" 100 12 130 Closed
[PUMPS]
u 1 T HEAD 1
[VALVES]
v T 1 8 PRV 30 0
[DEMANDS]
1 1e308
[STATUS]
u 0
[TAGS]
NODE 1 old
[CONTROLS]
LINK u OPEN AT TIME 1
[OPTIONS]
Units LPS
[COORDINATES]
1 0 1.5
[END]
"""
MATPOWER_SEED = """function mpc = small
%{
old
%}
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1; % slack
2, 4, -5, 0, 1e308, 0, 1, ...
1, 0, 230, 1;
];
mpc.gen = [1 0 0 Inf -Inf 1 100 1 80; 2 0 0 0 0 1 100 0 NaN];
mpc.branch = [
1 2 0 0.1 0 50 0 0 0 0 1
1 2 0 0.1 0 0 0 0 1.1 5 0
];
mpc.dcline = [1 2 1];
mpc.bus_name = {'North'; 'O''Hare'};
"""
TARGETS = {"inp": (parse_epanet, EPANET_SEED), "m": (parse_matpower, MATPOWER_SEED)}


def check(suffix: str, data: bytes) -> None:
    parse, _ = TARGETS[suffix]
    try:
        network = finish(parse(decode(data, "fuzzed").text, "fuzzed"))
    except InputError as error:
        assert all(problem.cause and problem.fix and problem.file for problem in error.problems)
        return
    nodes = {node.id for node in network.nodes}
    assert len(nodes | {link.id for link in network.links}) == len(network.nodes) + len(network.links)
    assert all(link.tail in nodes and link.head in nodes for link in network.links)
    for attributes in [node.attributes for node in network.nodes] + [link.attributes for link in network.links]:
        assert all(math.isfinite(value) for value in attributes.values() if isinstance(value, float))


def main() -> None:
    if len(sys.argv) < 2 or (suffix := sys.argv[1]) not in TARGETS:
        sys.exit(__doc__)
    _, seed = TARGETS[suffix]
    with tempfile.TemporaryDirectory() as folder:
        corpus, words = Path(folder, "corpus"), Path(folder, "words")
        corpus.mkdir()
        (corpus / "seed").write_text(seed)
        # The fuzzer cannot see through regular expressions, so it is given the format's words.
        words.write_text("".join(f'"{word}"\n' for word in sorted(set(re.findall(r'[^\s"]+', seed)))))
        options = [f"-dict={words}", "-timeout=10", "-rss_limit_mb=2048", *sys.argv[2:], str(corpus)]
        atheris.Setup([sys.argv[0], *options], lambda data: check(suffix, data))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
