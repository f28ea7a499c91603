from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desim.scenario.expressions import Call, Name, parse_expression
from desim.scenario.mistakes import Mistake

TEXTS = st.recursive(
    st.sampled_from("abc"),
    lambda inner: st.builds(
        str.format, st.sampled_from(["{} and {}", "{} or {}", "not {}", "({})", "atleast(2, {}, {}, {})"]), *[inner] * 3
    ),
    max_leaves=12,
)


def holds(tree, facts):
    if isinstance(tree, Name):
        return facts[tree.text]
    return (sum(holds(part, facts) for part in tree.parts) >= tree.needed) != tree.negated


@settings(max_examples=60)
@given(TEXTS)
def test_precedence_is_pythons(text):
    tree = parse_expression(text)
    for truths in product([False, True], repeat=3):
        facts = dict(zip("abc", truths, strict=True))
        assert holds(tree, facts) == eval(text, {"atleast": lambda needed, *parts: sum(parts) >= needed}, facts)


def test_names_stay_as_typed():
    for text, name in [
        ("007", "007"),
        ("a-b_2", "a-b_2"),
        ("'and'", "and"),
        ('"St. (1), B"', "St. (1), B"),
        ("“x y”", "x y"),
    ]:
        assert parse_expression(text) == Name(name)
    assert parse_expression("supplied(power,$bus)") == Call("supplied", (Name("power"), Name("bus", True)))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "found the end"),
        ("a b", "found 'b'"),
        ("a AND b", "lower case"),
        ("a && b", "Use the words"),
        ("'a", "Close the quote"),
        ("supplied(power", "whole expression in quotes"),
        ("atleast(3, a, b)", "out of 2"),
        ("damaged(a, b)", "damaged(ID)"),
        ("__import__('os')", "not a function"),
        ("(" * 1000, "nested deeper"),
        ("not " * 1000 + "a", "nested deeper"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes(text, said):
    with pytest.raises(Mistake) as caught:
        parse_expression(text)
    assert said in f"{caught.value.cause} {caught.value.fix}"
