"""What the words of a log's headers suggest: a start, an end, a duration, a status or a unit."""

import re

from desim.readers.table import Table
from desim.scenario.units import SECONDS

# Of each role, the most telling group of words first.
START = (
    "start started begin began begun beginn anfang début debut inicio начало",
    "from von opened open reported failed failure fault down outage off occurred created raised detected ausfall отказ",
)
END = (
    "end ended finish finished complete completed completion stop stopped done ende fin конец окончание",
    "to until bis restored restoration repaired fixed resolved cleared up closed close returned back behoben",
)
DURATION = "duration durations ttr mttr downtime elapsed dauer reparaturdauer durée duración длительность"
WEAK_DURATION = "time times repair restore outage время"
NOT_A_TIME = "id no nr number ticket job order index column cost costs count crew crews size customers priority year"
WHEN = "date time timestamp datetime when datum zeit дата"
STATUS = "status state censored open ongoing closed completed finished done observed статус"
UNITS = SECONDS | {"std": 3600.0, "stunden": 3600.0, "heures": 3600.0, "horas": 3600.0, "ч": 3600.0, "часы": 3600.0}
UNITS |= {"minuten": 60.0, "minutos": 60.0, "мин": 60.0, "tage": 86400.0, "jours": 86400.0, "дни": 86400.0, "ms": 1e-3}


def words_of(header: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())


def has_word(header: str, words: str) -> bool:
    return not set(words_of(header)).isdisjoint(words.split())


def is_expected(header: str) -> bool:
    words = " ".join((*START, *END, DURATION, WEAK_DURATION, "date timestamp hours minutes days"))
    own = words_of(header[:100])
    telling = [word for word in own if word not in ("from", "to", "von", "bis")] if len(own) > 1 else own
    is_name = 0 < len(own) <= 4 and not header[:1].isdigit()
    return is_name and not set(telling).isdisjoint(words.split())


def unit_seconds(word: str) -> float | None:
    return UNITS.get(word.lower().strip(" ."))


def stated_unit(table: Table, header: str) -> float | None:
    """From `Time (min)`, `repair_hours`, or a row of units."""
    if re.search(r"(?<![h:])mm:ss|\bmin:sec", f"{header} {table.unit(header)}".lower()):
        return 60.0
    words = words_of(table.unit(header)) or words_of(header)
    found = {UNITS[word] for word in words if word in UNITS}
    return found.pop() if len(found) == 1 else None
