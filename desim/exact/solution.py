"""The structure function by the best method that fits."""

from functools import cached_property

from desim.exact.budget import Intractable
from desim.exact.diagram import Diagram
from desim.exact.enumeration import enumerated_diagram
from desim.exact.static import StaticSystem
from desim.exact.symbolic import structure_diagram

EXACT, ENUMERATED, SAMPLED = "exact", "enumerated", "sampled"


class Solution:
    """Without a `diagram`, only sampling is left. `reason` says why the method is not exact."""

    def __init__(self, system: StaticSystem) -> None:
        self.system, self.method, self.reason = system, EXACT, ""
        self.diagram: Diagram | None = None
        try:
            self.diagram = structure_diagram(system)
        except Intractable as reason:
            self.method, self.reason = ENUMERATED, str(reason)
        if self.diagram is None:
            try:
                self.diagram = enumerated_diagram(system)
            except Intractable as reason:
                self.method, self.reason = SAMPLED, f"{self.reason}, and {reason}"

    def solved(self) -> Diagram:
        if self.diagram is None:
            raise Intractable(self.reason)
        return self.diagram

    @cached_property
    def working_sets(self) -> list[int]:
        """For each k, how many sets of k losses it survives."""
        return self.solved().counts_by_lost(range(self.system.size))
