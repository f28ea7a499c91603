"""What never changes in one scenario, as facts from which machine code can be made for it alone.

A field that no portable code assigns is read through a small function of its own. Where every object of a class has
the same value there, a definition that returns that value takes the function's place. LLVM then finds each object at a
fixed address, and drops what can never run. The facts hold no large counts and no times, so the designs of a study
mostly share them.
"""

import dis
import math
from functools import cache
from inspect import isfunction
from typing import Any, get_args

import numpy as np

from desim.engine.native.image import Image
from desim.engine.native.layout import HEADER_WORDS, LENGTH, MASK, WORD, ListOf, fields_of, is_frozen, item_size
from desim.model.portable import CONSTANT, GROWING, REGISTERED

READER, IMAGE_SYMBOL = "read ", "desim_image"
_SMALL = 16  # Kinds and policies are below this, and keys are far above it.
_SHORT = 64
_PLAIN_NUMBERS = (0.0, 1.0, math.inf)


def functions_of(code: Any) -> list[Any]:
    return [code] if isfunction(code) else list(filter(isfunction, vars(code).values()))


@cache
def _assigned_names() -> set[str]:
    functions = (each for code in REGISTERED for each in functions_of(code) if each.__name__ != "__init__")
    return {step.argval for each in functions for step in dis.get_instructions(each) if step.opname == "STORE_ATTR"}


def is_fixed(cls: Any, field: str) -> bool:
    """Whether it never changes while machine code runs."""
    return is_frozen(cls) or field not in _assigned_names()


def reader_name(cls: Any, field: str) -> str:
    return f"{READER}{cls.__module__}.{cls.__name__}.{field}"


def settings_of(image: Image) -> str:
    """LLVM's text for the definitions."""
    writer = _Writer(image)
    for cls, places in sorted(image.objects.items(), key=lambda pair: reader_name(pair[0], "")):
        for name, field in fields_of(cls).items():
            if is_fixed(cls, name) and (found := writer.definition(field.kind, places, field.offset)):
                writer.lines.append(f'define {found[0]} @"{reader_name(cls, name)}"(ptr %owner) {{\n{found[1]}\n}}')
    return "\n".join(writer.lines)


class _Writer:
    def __init__(self, image: Image) -> None:
        self._image, self._memory, self._start = image, image.memory, image.memory.ctypes.data
        self._copies: dict[str, int] = {}
        self.lines = ["declare void @llvm.assume(i1)", f"@{IMAGE_SYMBOL} = external global [0 x i8], align 8"]

    def definition(self, kind: Any, places: Any, offset: int) -> tuple[str, str] | None:
        """The type and the body."""
        words = self._memory[places + offset]
        if (words != words[0]).any():
            return self._same_length(words, offset) if isinstance(kind, ListOf) and kind.mode != GROWING else None
        if kind is bool:
            return "i1", f"ret i1 {words[0]}"
        if get_args(kind) or (kind is int and abs(words[0]) >= _SMALL) or not (value := self._value(kind, words[0])):
            return None
        return value.split()[0], f"ret {value}"

    def _value(self, kind: Any, word: np.int64) -> str | None:
        """With its type."""
        if kind is int or kind is bool:
            return f"i64 {word}"
        if kind is float:
            return f"double 0x{word.view(np.uint64):016X}" if word.view(np.float64) in _PLAIN_NUMBERS else None
        if isinstance(kind, ListOf) and kind.mode != GROWING and (copy := self._copy_of(kind, int(word))):
            return copy
        return f"ptr getelementptr inbounds (i8, ptr @{IMAGE_SYMBOL}, i64 {word - self._start})"

    def _copy_of(self, kind: ListOf, address: int) -> str | None:
        """For a list whose items LLVM may as well know: they never change, and are few or all the same."""
        first = (address - self._start) // WORD
        header = self._memory[first - HEADER_WORDS : first]
        count = int(header[LENGTH] if header[MASK] else min(header[LENGTH], 1))
        if count and (kind.mode != CONSTANT or count > _SHORT or self._image.is_kept(first - HEADER_WORDS)):
            return None
        items: list[str | None]
        if kind.item is bool:
            items = [f"i8 {flag}" for flag in self._memory[first : first + _SHORT].view(np.int8)[:count]]
        else:
            words = self._memory[first : first + count * item_size(kind) // WORD]
            items = list(map(self._value, (get_args(kind.item) or (kind.item,)) * count, words))
        return None if None in items else self._constant(int(header[MASK]), int(header[LENGTH]), *map(str, items))

    def _constant(self, mask: int, length: int, *items: str) -> str:
        header = [f"i64 {mask if word == MASK else length if word == LENGTH else 0}" for word in range(HEADER_WORDS)]
        members = [*header, *items, "i64 0"]
        text = f"<{{{', '.join(each.split()[0] for each in members)}}}> <{{{', '.join(members)}}}>"
        if text not in self._copies:
            self._copies[text] = len(self._copies)
            self.lines.append(f"@list{self._copies[text]} = internal constant {text}, align 8")
        return f"ptr getelementptr inbounds (i64, ptr @list{self._copies[text]}, i64 {HEADER_WORDS})"

    def _same_length(self, addresses: Any, offset: int) -> tuple[str, str] | None:
        """For lists that are all empty, or all of one item."""
        lengths = self._memory[(addresses - self._start) // WORD - HEADER_WORDS + LENGTH]
        if not lengths.any():
            return "ptr", f"ret {self._constant(0, 0)}"
        if (lengths != 1).any():
            return None
        return (
            "ptr",
            f"""%field = getelementptr i64, ptr %owner, i64 {offset}
            %items = load ptr, ptr %field, !invariant.load !{{}}
            %header = getelementptr i64, ptr %items, i64 {LENGTH - HEADER_WORDS}
            %length = load i64, ptr %header, !invariant.load !{{}}
            %is_one = icmp eq i64 %length, 1
            call void @llvm.assume(i1 %is_one)
            ret ptr %items""",
        )
