"""What a diagnosis says."""

from enum import IntEnum
from typing import NamedTuple


class Level(IntEnum):
    """The levels of diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


class Finding(NamedTuple):
    code: str  # names the cause, and stays the same while counts in the text change
    level: Level
    text: str
