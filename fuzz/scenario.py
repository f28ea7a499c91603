"""Fuzz the parser of expressions or of durations: every input must be read soundly, or refused with a cause and a fix.

    pip install atheris
    PYTHONPATH=. python fuzz/scenario.py expressions -max_total_time=600
    PYTHONPATH=. python fuzz/scenario.py durations -max_total_time=600

Further arguments go to libFuzzer. Keep each finding as a test under tests/scenario.
"""

import math
import sys
import tempfile
from pathlib import Path

import atheris  # type: ignore[import-untyped]

with atheris.instrument_imports(include=["desim"]):
    from desim.scenario import units
    from desim.scenario.expressions import Call, Expression, Name, parse_expression
    from desim.scenario.mistakes import Mistake

EXPRESSIONS = [
    "a and ( b or not c )",
    "atleast( 2 , a , 'b c' , damaged( $x ) )",
    "supplied( s , “n” ) or active( f , a )",
]
DURATIONS = [
    "1 h 30 min",
    "1.5e3 s",
    "2 per d",
    "3 / 2 weeks",
    "30 km/h",
    "5 knots",
    "40 %g",
    "500 m",
    "08:00",
    "1_0 −.5",
]


def written(tree: Expression) -> str:
    if isinstance(tree, Name):
        opening, closing = next((pair for pair in ('""', "''", "“”") if pair[1] not in tree.text), "“”")
        return f"${tree.text}" if tree.is_attribute else f"{opening}{tree.text}{closing}"
    if isinstance(tree, Call):
        return f"{tree.function}({', '.join(map(written, tree.arguments))})"
    parts = ", ".join(map(written, tree.parts))
    return f"not {parts}" if tree.negated else f"atleast({tree.needed}, {parts})"


def check_expression(text: str) -> None:
    try:
        tree = parse_expression(text)
        again = parse_expression(written(tree))
    except Mistake as mistake:
        assert mistake.cause and mistake.fix
    else:
        assert again == tree


def check_duration(text: str) -> None:
    """The other quantities share the reader of numbers and of units of time."""
    for read, hours_in_minutes in (
        (units.duration, 60),
        (units.time_of_day, 60),
        (units.rate, 1 / 60),
        (units.speed, 1 / 60),
    ):
        try:
            in_hours, in_minutes = read(text, 3600.0), read(text, 60.0)
        except Mistake as mistake:
            assert mistake.cause and mistake.fix
        else:
            assert 0 <= in_hours < math.inf
            assert in_minutes == in_hours or math.isclose(in_minutes, in_hours * hours_in_minutes)


TARGETS = {"expressions": (check_expression, EXPRESSIONS), "durations": (check_duration, DURATIONS)}


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(__doc__)
    check, seeds = TARGETS[sys.argv[1]]
    with tempfile.TemporaryDirectory() as folder:
        corpus, words = Path(folder, "corpus"), Path(folder, "words")
        corpus.mkdir()
        for number, seed in enumerate(seeds):
            (corpus / str(number)).write_text(seed, encoding="utf-8")
        # The fuzzer cannot see through regular expressions, so it is given the grammar's words.
        known = {*" ".join(seeds).split(), "e100", "e-100", "e999"}
        words.write_text("".join(f'"{word}"\n' for word in sorted(known) if word.isascii()))
        options = [f"-dict={words}", "-timeout=10", "-rss_limit_mb=2048", *sys.argv[2:], str(corpus)]
        atheris.Setup([sys.argv[0], *options], lambda data: check(data.decode("utf-8", "replace")))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
