"""Keyed randomness: a draw depends on seed, replication, purpose, element and count, and on nothing else."""

from hashlib import blake2b

from desim.model.laws import CONSTANT, Law
from desim.model.portable import Constant, Growing, portable

# With 62 bits, Python's unbounded integers and the machine's wrapping ones agree, and no sum overflows.
_MASK = 2**62 - 1
_STEP = 0x278DDE6E5FD29F05  # 2^62 over the golden ratio.
_UNIT = 2.0**-52


def key_of(*names: str) -> int:
    """Names, not positions, so that adding an element or a hazard leaves the draws of the others alone."""
    text = "\0".join(names).encode("utf-8", "surrogatepass")
    return int.from_bytes(blake2b(text, digest_size=8).digest()) & _MASK


@portable
def mix(bits: int) -> int:
    """SplitMix64's finalizer, on 62 bits."""
    bits = ((bits ^ (bits >> 30)) * 0x3F58476D1CE4E5B9) & _MASK
    bits = ((bits ^ (bits >> 27)) * 0x14D049BB133111EB) & _MASK
    return bits ^ (bits >> 31)


@portable
class Draws:
    """The draws of one replication."""

    element_keys: Constant[int]
    replication_key: int
    was_used: bool  # Whether anything was left to chance. Its reader clears it.
    counts: list[int]
    counted: Growing[int]

    def __init__(self, element_keys: list[int]) -> None:
        self.element_keys = element_keys
        self.replication_key, self.was_used = 0, False
        self.counts = []
        self.counted = []

    def reset(self, seed_key: int, replication: int) -> None:
        self.replication_key = mix((seed_key + ((replication * _STEP) & _MASK)) & _MASK)
        for slot in self.counted:
            self.counts[slot] = 0
        self.counted.clear()

    def uniform(self, key: int, count: int) -> float:
        """Strictly between 0 and 1."""
        self.was_used = True
        bits = self.replication_key ^ key
        if count != 0:
            bits = (bits + ((count * _STEP) & _MASK)) & _MASK
        return ((mix(bits) >> 10) + 0.5) * _UNIT

    def draw(self, law: Law, key: int, count: int) -> float:
        return law.a if law.family == CONSTANT else law.quantile(self.uniform(key, count))

    def happens(self, probability: float, key: int, count: int) -> bool:
        return probability >= 1.0 or (probability > 0.0 and self.uniform(key, count) < probability)


@portable
class Stream:
    """The draws for one purpose, counted for each element."""

    draws: Draws
    key: int
    offset: int

    def __init__(self, draws: Draws, *purpose: str) -> None:
        self.draws = draws
        self.key = key_of(*purpose)
        self.offset = len(draws.counts)
        draws.counts += [0] * len(draws.element_keys)

    def count(self, element: int) -> int:
        """How many came before this one."""
        counts, slot = self.draws.counts, self.offset + element
        count = counts[slot]
        if count == 0:
            self.draws.counted.append(slot)
        counts[slot] = count + 1
        return count

    def draw(self, law: Law, element: int) -> float:
        if law.family == CONSTANT:
            return law.a
        return self.draws.draw(law, self.key ^ self.draws.element_keys[element], self.count(element))

    def happens(self, probability: float, element: int) -> bool:
        return self.draws.happens(probability, self.key ^ self.draws.element_keys[element], self.count(element))
