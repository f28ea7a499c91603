"""An image with the code that runs on it. A run that is long enough gets code tailored to its settings.

Both kinds of code come from the same rules and give the same bits, so the change may come at any block.
"""

import time
from contextlib import suppress

from desim.engine.native.call_out import seconds_outside
from desim.engine.native.image import Image
from desim.engine.native.loader import Code, load_code, tailored_code
from desim.engine.native.settings import settings_of

# Seconds in machine code. Reading the settings takes about 0.02. Building takes 10 to 15, and saves 20 to 45%.
_WORTH_LOOKING, _WORTH_BUILDING = 0.1, 40.0
_seconds_by_settings: dict[int, float] = {}  # The designs of a study add up here.


class Program:
    def __init__(self, image: Image) -> None:
        self._image, self._general = image, load_code()
        self._tailored: Code | None = None
        self._settings, self._has_tried = "", False
        self._seconds, self._count = 0.0, 0

    def run(self, seed_key: int, first: int, last: int, ahead: int) -> int:
        """`ahead` is how many replications are expected after these."""
        if self._tailored or self._has_tried:
            return (self._tailored or self._general).run(self._image.address, seed_key, first, last)
        start = time.perf_counter() - seconds_outside()
        done = self._general.run(self._image.address, seed_key, first, last)
        self._seconds += time.perf_counter() - seconds_outside() - start
        self._count += done - first
        if self._seconds > _WORTH_LOOKING:
            self._settings = self._settings or settings_of(self._image)
            key = hash(self._settings)
            total = _seconds_by_settings[key] = _seconds_by_settings.get(key, 0.0) + self._seconds
            foreseen = (last - done + ahead) * self._seconds / max(self._count, 1)
            self._seconds, self._count = 0.0, 0
            self.tailor(total + foreseen > _WORTH_BUILDING)
        return done

    def replicate(self, seed_key: int, replication: int) -> None:
        self._general.replicate(self._image.address, seed_key, replication, True)

    def tailor(self, may_build: bool = True) -> bool:
        """Whether it now has tailored code. If that cannot be built, the general code goes on."""
        self._settings, self._has_tried = self._settings or settings_of(self._image), may_build
        with suppress(RuntimeError):
            self._tailored = tailored_code(self._settings, self._image.memory.ctypes.data, may_build)
        return self._tailored is not None
