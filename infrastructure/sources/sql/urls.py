"""Database URLs as people write them. No message here quotes one, since it may hold a password."""

from pathlib import Path
from typing import Literal
from urllib.parse import parse_qsl, unquote, urlsplit

from infrastructure.sources.adapter import ENCODING_HINT, address_problem, scheme_of

Family = Literal["postgresql", "mysql", "sqlite"]

FAMILIES: dict[str, Family] = {
    "postgres": "postgresql",
    "postgresql": "postgresql",
    "mysql": "mysql",
    "mysql2": "mysql",
    "mariadb": "mysql",
    "sqlite": "sqlite",
    "sqlite3": "sqlite",
}
MYSQL_OPTIONS = ("unix_socket", "socket", "charset", "ssl_mode", "ssl_ca", "ssl_cert", "ssl_key")
_SSL_MODES = ("disabled", "preferred", "required", "verify_ca", "verify_identity")


def sqlite_path(url: str, folder: Path) -> Path:
    return folder / unquote(url.strip().partition(":///")[2].partition("?")[0])


def mysql_options(url: str) -> dict[str, str]:
    return {name.lower().replace("-", "_"): value for name, value in parse_qsl(urlsplit(url.strip()).query)}


def family(url: str) -> Family | None:
    return FAMILIES.get(scheme_of(url))


def sql_url_problem(url: str) -> str | None:
    if family(url) == "mysql":
        return address_problem(url) or _mysql_problem(url)
    return _sqlite_problem(url) if family(url) == "sqlite" else _postgres_problem(url)


def _sqlite_problem(url: str) -> str | None:
    if url.partition(":///")[2].partition("?")[0] in ("", ":memory:"):
        return "must name a file: sqlite:///relative/path.db or sqlite:////absolute/path.db."
    return None


def _postgres_problem(url: str) -> str | None:
    # libpq takes a list of hosts, which is no ordinary URL: the last one stands for them all.
    authority, slash, rest = url.partition("://")[2].partition("/")
    user, at, hosts = authority.rpartition("@")
    if "@" in user:
        return f"has more than one @. {ENCODING_HINT}"
    return address_problem(f"postgresql://{user}{at}{hosts.rpartition(',')[2]}{slash}{rest}")


def _mysql_problem(url: str) -> str | None:
    options = mysql_options(url)
    if not urlsplit(url).path.strip("/"):
        return "names no database. Write mysql://user:password@host/database."
    if set(options) - set(MYSQL_OPTIONS):
        return f"has an unknown option. The options are: {', '.join(MYSQL_OPTIONS)}."
    if options.get("ssl_mode", "preferred").lower() not in _SSL_MODES:
        return f"has an unknown ssl_mode. The modes are: {', '.join(_SSL_MODES)}."
    return None
