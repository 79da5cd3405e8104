"""What a kind of source provides so that the registry can check its settings and open it."""

from collections.abc import Collection
from datetime import timedelta
from pathlib import Path
from typing import ClassVar
from urllib.parse import urlsplit

from msgspec import Struct

from application.app import Clock
from application.ports.source import Source
from domain.traces.values import SearchLevel
from infrastructure.clock import system_clock

ENCODING_HINT = "Percent-encode any @ / ? # [ ] in the user name or password (@ is %40)."


class SourceSettings(Struct, frozen=True, kw_only=True):
    """Where one source is, once `habeas.toml` has been read. A relative path starts at `folder`."""

    url: str
    folder: Path
    map: Path | None = None
    secret: str | None = None
    statement_timeout: timedelta = timedelta(minutes=10)
    lock_timeout: timedelta = timedelta(seconds=10)
    trace_search: SearchLevel = "contact"
    trace_budget: timedelta = timedelta(minutes=10)
    clock: Clock = system_clock


class SourceAdapter(Source):
    """`schemes` are those of its URLs. It `needs` one setting besides `url`, and `takes` some of its own."""

    description: ClassVar[str]
    schemes: ClassVar[Collection[str]]
    needs: ClassVar[str]
    takes: ClassVar[Collection[str]] = ()

    def __init__(self, name: str, settings: SourceSettings, phone_region: str | None) -> None:
        self.name = name

    @staticmethod
    def url_problem(url: str) -> str | None:
        """Never quotes the URL, since it may hold a password."""
        return address_problem(url) or (None if urlsplit(url).hostname else "names no host.")


def scheme_of(url: str) -> str:
    scheme, separator, _ = url.strip().partition("://")
    # A driver's name, as in postgresql+psycopg2://, is the application's business.
    return scheme.lower().partition("+")[0] if separator else ""


def address_problem(url: str) -> str | None:
    try:
        urlsplit(url).port  # noqa: B018
    except ValueError:
        return f"has a host or port that cannot be read. {ENCODING_HINT}"
    return None
