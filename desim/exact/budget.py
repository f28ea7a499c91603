"""How much work a method may do before it gives way to the next."""

import time

_SLOWEST_MACHINE = 4.0


class Intractable(Exception):
    """A method cannot give this result, or not within its limits. The message says why."""


class Budget:
    """Work is charged at nominal prices, so that results repeat. The clock only steps in where those are far off."""

    def __init__(self, seconds: float) -> None:
        self.left, self._deadline = seconds, time.process_time() + _SLOWEST_MACHINE * seconds

    def charge(self, seconds: float) -> None:
        self.left -= seconds

    @property
    def is_spent(self) -> bool:
        return self.left <= 0 or time.process_time() > self._deadline

    def spend(self, seconds: float, otherwise: str) -> None:
        self.left -= seconds
        if self.is_spent:
            raise Intractable(otherwise)
