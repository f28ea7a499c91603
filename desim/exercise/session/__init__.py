"""An exercise in play: its actions, journal and branches, and what each screen shows."""

from typing import Any

Json = dict[str, Any]
