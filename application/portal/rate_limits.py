"""The public portal's rate limits. They span tenants, since what they protect is the recipient."""

import ipaddress
from datetime import timedelta

from application.habeas import Habeas
from application.ports.limits import Limit
from domain.errors import TooOften

CODE_PAUSE = timedelta(seconds=60)
_DAY = timedelta(days=1)


def count_call(habeas: Habeas, client: str) -> None:
    _take(habeas, _limit(habeas, 30, timedelta(minutes=1), "calls", _network(client)))


def count_begin(habeas: Habeas, client: str, email: str) -> None:
    begins = _limit(habeas, 3, timedelta(hours=1), "begins", _network(client))
    _take(habeas, begins, *_code_limits(habeas, client, email))


def count_code(habeas: Habeas, client: str, recipient: str) -> None:
    _take(habeas, *_code_limits(habeas, client, recipient))


def _code_limits(habeas: Habeas, client: str, recipient: str) -> list[Limit]:
    return [
        _limit(habeas, 1, CODE_PAUSE, "code pause", recipient),
        _limit(habeas, 10, _DAY, "codes from one client", recipient, _network(client)),
        _limit(habeas, 50, _DAY, "codes", recipient),
    ]


def _network(client: str) -> str:
    """One IPv6 customer has a whole /64 to pick addresses from."""
    return str(ipaddress.ip_network((client, 64), strict=False)) if ":" in client else client


def _limit(habeas: Habeas, count: int, window: timedelta, *about: str) -> Limit:
    return Limit(habeas.vault.digest("limit", *about), count, window)


def _take(habeas: Habeas, *limits: Limit) -> None:
    if wait := habeas.limiter.take(limits, habeas.clock()):
        raise TooOften("Too many tries. Wait as long as Retry-After says, then try again.", wait)
