"""Opens a MySQL or MariaDB connection from a URL."""

import math
import ssl
from typing import Any
from urllib.parse import unquote, urlsplit

import pymysql
from pymysql.constants import CLIENT

from infrastructure.sources.adapter import SourceSettings
from infrastructure.sources.sql.engines.dialect import CONNECT_SECONDS, IDLE_SECONDS
from infrastructure.sources.sql.urls import mysql_options

_LONGEST_WAIT = 365 * 24 * 3600


def connect(settings: SourceSettings) -> "pymysql.Connection[Any]":
    url, options = urlsplit(settings.url.strip()), mysql_options(settings.url)
    driver = pymysql.connect(
        host=url.hostname or "localhost",
        port=url.port or 3306,
        user=unquote(url.username or "") or None,
        password=unquote(url.password or "").encode(),
        database=unquote(url.path.strip("/")),
        unix_socket=options.get("unix_socket") or options.get("socket"),
        charset="utf8mb4",
        client_flag=CLIENT.FOUND_ROWS,
        connect_timeout=CONNECT_SECONDS,
        read_timeout=CONNECT_SECONDS,
        **_tls(settings, options),
    )
    seconds = settings.statement_timeout.total_seconds()
    wait = math.ceil(settings.lock_timeout.total_seconds()) or _LONGEST_WAIT
    on_mariadb = "mariadb" in driver.get_server_info().lower()
    limit = (
        f"max_statement_time = {seconds}, idle_transaction_timeout = {IDLE_SECONDS['read']},"
        f" idle_write_transaction_timeout = {IDLE_SECONDS['write']}"
        if on_mariadb
        else f"max_execution_time = {round(seconds * 1000)}, wait_timeout = {IDLE_SECONDS['read']}"
    )
    with driver.cursor() as cursor:
        # Strict, so that a value which does not fit is an error and is never cut short.
        cursor.execute(
            f"SET SESSION sql_mode = 'STRICT_ALL_TABLES', {limit}, sql_safe_updates = 0,"
            f" innodb_lock_wait_timeout = {wait}, lock_wait_timeout = {wait}"
        )
    # Replaces the short handshake time-out. Unlike MySQL's own limit, this also covers writes.
    driver._read_timeout = seconds + CONNECT_SECONDS if seconds else None  # type: ignore[attr-defined]
    return driver


def _tls(settings: SourceSettings, options: dict[str, str]) -> dict[str, Any]:
    files = {
        name: settings.folder / options[name] for name in ("ssl_ca", "ssl_cert", "ssl_key") if name in options
    }
    mode = options.get("ssl_mode", "verify_identity" if files else "preferred").lower()
    if mode in ("disabled", "preferred"):
        return {"ssl_disabled": True} if mode == "disabled" else {}
    try:
        context = ssl.create_default_context(cafile=files.get("ssl_ca"))
        if "ssl_cert" in files:
            context.load_cert_chain(files["ssl_cert"], files.get("ssl_key"))
    except OSError:
        raise pymysql.OperationalError(2026, "a certificate file cannot be read") from None
    context.check_hostname = mode == "verify_identity"
    if mode == "required":
        context.verify_mode = ssl.CERT_NONE
    return {"ssl": context}
