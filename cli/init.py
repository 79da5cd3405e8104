"""`habeas init`: from a database's URL to settings and a map."""

import json
import re
import shlex
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import click

from application.dry_run import PEOPLE
from cli.map_test import print_test
from cli.maps import drafted, drafting_options
from cli.options import config_path, remember_config
from infrastructure.settings.toml_file import ConfigError
from infrastructure.sources.adapter import SourceSettings
from infrastructure.sources.registry import create_sources
from infrastructure.sources.sql.urls import family, sqlite_path

_URL_VARIABLE = "HABEAS_SOURCE_URL"
_SETTINGS = """\
# With no database_url or redis_url, Habeas runs its own, and keeps its data in .habeas beside this file.
# Such keys go here, above the first [table].

[tenants.{tenant}]
name = {name}  # People see this in mails and on the portal.
# contact_email = "privacy@example.com"  # Where people turn when the portal cannot help.
# escalation_emails = ["dpo@example.com"]  # Who is told before a deadline is missed.
# timezone = "UTC"
# phone_region = "US"  # Set it if phone numbers are stored without a country code.
erasure_grace = "7d"  # How long a deletion waits, and can be called off.

[tenants.{tenant}.sources.main]
url = {url}
map = "maps/main.toml"
trace_search = "names"  # After an erasure, search every table for their email, phone, name and street.
"""
_NEXT = """
Next:
  1. Read {map}. It decides whose rows are whose, and what a deletion does. {marks}
  2. After any change to it: habeas map test{config}
  3. Before it goes live, for indexes and privileges: habeas map check{config}
  4. habeas keys create --tenant {tenant} --role owner --name me{config}
  5. habeas serve{config}"""


@click.command()
@click.argument("database_url")
@click.option("--tenant", help="The tenant's short name. [default: the database's name]")
@drafting_options
@remember_config
def init(database_url: str, tenant: str | None, contact_table: str | None, budget: timedelta) -> None:
    """Write habeas.toml and a drafted map for a database, and test the map. Overwrites nothing."""
    url, config = database_url.strip(), config_path()
    map_file = config.parent / "maps" / "main.toml"
    for file in (config, map_file):
        if file.exists() or file.is_symlink():
            raise ConfigError.at(file, "", "already exists. Move it away, or run `habeas map draft` instead.")
    draft = drafted(url, contact_table, budget)
    name = tenant or _database_name(url)
    slug = re.sub(r"[^a-z0-9_]+", "-", name.lower()).strip("-_")[:63] or "company"
    has_password = bool(re.search(r"://[^/@]*:[^/@]+@|[?&]\w*password=", url, re.IGNORECASE))
    stored = f"${{{_URL_VARIABLE}}}" if has_password else _portable(url, config.parent).replace("${", "$${")
    _write(map_file, draft)
    _write(config, _SETTINGS.format(tenant=slug, name=_quoted(name or slug), url=_quoted(stored)))
    click.echo(f"Wrote {config} and {map_file}.")
    if has_password:
        click.echo("The URL has a password, so it is in neither file. Put it in the environment first:")
        click.echo(f"  export {_URL_VARIABLE}='the URL that you just gave'")
    click.echo("\nTesting the map on some of your contacts.")
    source = SourceSettings(url=url, folder=Path.cwd(), map=map_file.absolute())
    with closing(create_sources({"main": source}, None)) as sources:
        # The files are written, and a fault is for the user to mend next, so this command has not failed.
        print_test(slug, sources, PEOPLE, budget)
    count = draft.count("\n# REVIEW")
    marks = f"What is in doubt ({count}) is at its top." if count else "Nothing in it is marked as in doubt."
    option = "" if config == Path("habeas.toml") else f" --config {shlex.quote(str(config))}"
    click.echo(_NEXT.format(map=map_file, tenant=slug, config=option, marks=marks))


def _database_name(url: str) -> str:
    return (
        sqlite_path(url, Path()).stem if family(url) == "sqlite" else unquote(urlsplit(url).path).strip("/")
    )


def _portable(url: str, folder: Path) -> str:
    """A relative SQLite path was typed from here, but will be read from the settings' folder."""
    if family(url) != "sqlite" or folder.resolve() == Path.cwd():
        return url
    return f"sqlite:///{quote(str(sqlite_path(url, Path.cwd())))}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _write(file: Path, text: str) -> None:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as new:
            new.write(text)
    except OSError as error:
        raise ConfigError.at(file, "", f"cannot be written: {error.strerror}.") from None
