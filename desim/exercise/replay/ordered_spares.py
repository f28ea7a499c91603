"""Spares that go where the players want them."""

from typing import Any

from desim.engine.rules.spare_ranking import SpareRanking
from desim.exercise.replay.interventions import Refusal


class OrderedSpares(SpareRanking):
    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self.first: list[int] = []  # Elements that get their spare before any other, in this order.

    def put_first(self, element: int) -> None:
        if not self._lacks_one(element):
            raise Refusal("That job does not wait for a spare, or one is already on its way.")
        self.first = [element, *(each for each in self.first if each != element)]

    def hand_out(self) -> None:
        spares = self.spares
        for element in self.first:
            if self._lacks_one(element) and spares.in_stock(spares.wanted[element]):
                spares.send(element)
        super().hand_out()
        self.first = [*filter(self._lacks_one, self.first)]

    def _lacks_one(self, element: int) -> bool:
        return self.spares.is_waiting[element] and self.spares.source[element] < 0
