"""What a draft asks its reader to look at."""

from enum import IntEnum
from typing import NamedTuple


class Risk(IntEnum):
    """What happens if the draft has it wrong, worst first."""

    WRONG_PERSON = 0
    BLOCKED = 1
    DATA_LEFT = 2
    BUSINESS_DATA_LOST = 3
    HELD = 4


class Doubt(NamedTuple):
    risk: Risk
    table: str
    text: str
