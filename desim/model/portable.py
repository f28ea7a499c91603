"""The mark for code that both engines run: as Python under SimPy, and through Numba in the compiled engine.

A portable class declares its fields in its body, each an `int`, `float`, `bool`, a tuple of these, another portable
class, or a list of any of them. Once `__init__` is over, a `list` keeps its length, a `Constant` one keeps its items
too, as do those of a frozen dataclass, and only a `Growing` one grows and shrinks.

`__init__` is ordinary Python, and so is any field or method left unused by portable code. The rest keeps to what needs
no interpreter:

- numbers, tuples of numbers, `math`, `min`, `max`, `abs`, `range`, module constants, and other portable code;
- on lists: indexes from 0, `len`, truth, `for`, `append`, `extend`, `pop()`, `clear()`, `sort()`, `heappush`,
  `heappop`, and `target[:] = source`;
- no new lists or objects, comprehensions, text, `None`, recursion, properties, keyword or default arguments.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias, TypeVar

Code = TypeVar("Code", bound=Callable[..., Any])
Item = TypeVar("Item")

GROWING, CONSTANT = "growing", "constant"
Growing: TypeAlias = Annotated[list[Item], GROWING]
Constant: TypeAlias = Annotated[list[Item], CONSTANT]

REGISTERED: list[Any] = []


def portable(code: Code) -> Code:
    REGISTERED.append(code)
    return code


def slotted(cls: Code) -> Code:
    """For a class of 30 fields or more, which Python otherwise reads slowly. It can have no other attributes."""
    return dataclass(init=False, repr=False, eq=False, slots=True)(cls)  # type: ignore[arg-type, return-value]
