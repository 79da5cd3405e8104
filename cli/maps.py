import os
import sys
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

import click

from api.common.fields import parse_email, parse_phone
from application import dry_run
from application.identity.subjects import find_subject
from application.ports.source import Capability, SourceError
from application.requests.previews import preview as preview_of
from application.traces.finding import find_person
from cli.map_test import print_test
from cli.options import read_settings, remember_config
from cli.progress import print_gaps, search_progress
from cli.tables import print_columns
from domain.data_map.findings import Finding
from domain.identity.identifiers import to_e164
from domain.identity.subject import Ambiguous, Identifiers
from domain.traces.reports import Coverage
from infrastructure.clock import system_clock
from infrastructure.mapping.draft.drafting import draft_map
from infrastructure.settings.toml_file import ConfigError
from infrastructure.sources.adapter import SourceSettings
from infrastructure.sources.sql.urls import family, sql_url_problem, sqlite_path
from infrastructure.wiring import open_sources


@click.group("map")
@remember_config
def map() -> None:
    """Draft, check and try out data maps."""


def drafting_options(command: Callable[..., None]) -> Callable[..., None]:
    table = (
        "The table with one row for each person who may ask for their data. [default: found from the data]"
    )
    return click.option("--contact-table", help=table)(_budget(command))


_budget = click.option(
    "--budget",
    type=click.IntRange(1, 86_400),
    default=int(dry_run.BUDGET.total_seconds()),
    show_default=True,
    callback=lambda _context, _option, seconds: timedelta(seconds=seconds),
    metavar="SECONDS",
    help="About how long to spend reading the database.",
)


def drafted(url: str, contact_table: str | None, budget: timedelta) -> str:
    if family(url) is None:
        raise ConfigError("DATABASE_URL must start with postgresql://, mysql://, mariadb:// or sqlite:///.")
    if problem := sql_url_problem(url.strip()):
        raise ConfigError(f"DATABASE_URL {problem}")
    try:
        return draft_map(SourceSettings(url=url.strip(), folder=Path.cwd()), contact_table, budget)
    except SourceError as error:
        hint = "Check its host, port, user and name."
        if family(url) == "sqlite":
            hint = (
                f"It names {sqlite_path(url, Path.cwd())}. An absolute path takes four slashes: sqlite:////."
            )
        raise click.ClickException(f"DATABASE_URL: {error.cause.rstrip('.')}. {hint}") from None


@map.command()
@click.argument("database_url")
@drafting_options
@remember_config
def draft(database_url: str, contact_table: str | None, budget: timedelta) -> None:
    """Print a map drafted from the database's schema and a sample of its rows. Read it before you use it."""
    sys.stdout.buffer.write(drafted(database_url, contact_table, budget).encode())


@map.command()
@click.option("--tenant", help="Only this tenant's maps.")
@click.option(
    "--contacts",
    type=click.IntRange(1, 300),
    default=dry_run.PEOPLE,
    show_default=True,
    help="How many to try.",
)
@_budget
@remember_config
def test(tenant: str | None, contacts: int, budget: timedelta) -> None:
    """Try the export and the erasure on real contacts, and write nothing. Exits 1 on a fault."""
    settings, passed = read_settings(), True
    for slug in [settings.tenant(tenant).slug] if tenant else settings.file.tenants:
        with open_sources(settings, slug) as sources:
            passed &= print_test(slug, sources, contacts, budget)
    sys.exit(0 if passed else 1)


@map.command()
@click.option("--tenant", help="Only this tenant's maps.")
@remember_config
def check(tenant: str | None) -> None:
    """Hold every map against its live schema. Exits 1 on an error."""
    settings = read_settings()
    findings: list[Finding] = []
    for slug in [settings.tenant(tenant).slug] if tenant else settings.file.tenants:
        with open_sources(settings, slug) as sources:
            for finding in sources.check():
                findings.append(finding)
                file = os.path.relpath(settings.sources(slug)[finding.source].map or "")
                place = f"{slug}.{finding.source} ({file})" + (
                    f", table {finding.table}" if finding.table else ""
                )
                label = click.style(finding.severity, fg="red" if finding.severity == "error" else "yellow")
                click.echo(f"{label}: {place}: {finding.message}\n    {finding.fix}")
    errors = sum(finding.severity == "error" for finding in findings)
    click.echo(f"Errors: {errors}. Warnings: {len(findings) - errors}.")
    sys.exit(1 if errors else 0)


def _about_one_person(command: Callable[..., None]) -> Callable[..., None]:
    phone = "With + and the country code, or as it is written in the tenant's phone_region."
    for option in (
        click.option("--contact-id"),
        click.option("--phone", help=phone),
        click.option("--email"),
    ):
        command = option(command)
    return click.option("--tenant", required=True)(command)


def _person(region: str | None, email: str | None, phone: str | None, contact_id: str | None) -> Identifiers:
    person = Identifiers(
        (contact_id or "").strip() or None,
        _parsed("--email", email, parse_email),
        _parsed("--phone", phone, lambda text: to_e164(text, region) or parse_phone(text)),
    )
    if person == Identifiers():
        raise click.UsageError("Give --email, --phone or --contact-id.")
    return person


@map.command()
@_about_one_person
@remember_config
def find(tenant: str, email: str | None, phone: str | None, contact_id: str | None) -> None:
    """Search every table for one person, and say whether the map covers each place. Changes nothing."""
    settings = read_settings()
    person = _person(settings.tenant(tenant).phone_region, email, phone, contact_id)
    with open_sources(settings, tenant) as sources:
        subject = find_subject(sources, person)
        if isinstance(subject, Ambiguous):
            candidates = ", ".join(subject.candidates)
            raise click.ClickException(
                f"That may be any of the contacts {candidates}. Give one as --contact-id."
            )
        with search_progress() as report:
            found = find_person(sources, sources.that_can(Capability.SEARCH), subject, system_clock, report)
    rows = [
        (p.place, p.kind, p.rows, p.coverage, ", ".join(s.row for s in p.samples[:3])) for p in found.places
    ]
    if rows:
        print_columns(("PLACE", "KIND", "ROWS", "COVERAGE", "FIRST ROWS"), rows)
    print_gaps(found.not_searched)
    if found.shared_kinds:
        click.echo(f"Not searched for, since another contact has it too: {', '.join(found.shared_kinds)}.")
    uncovered = {place.place for place in found.places if place.coverage is Coverage.NOT_COVERED}
    click.echo(
        f"Places: {len({place.place for place in found.places})}. Not covered by the map: {len(uncovered)}."
    )


@map.command()
@_about_one_person
@remember_config
def preview(tenant: str, email: str | None, phone: str | None, contact_id: str | None) -> None:
    """Count what an export and an erasure of one person would touch. Changes nothing."""
    settings = read_settings()
    person = _person(settings.tenant(tenant).phone_region, email, phone, contact_id)
    with open_sources(settings, tenant) as sources:
        found = preview_of(sources, find_subject(sources, person))
    if ids := found.contact_ids or found.candidates:
        click.echo(f"{'Candidates' if found.candidates else 'Contact'}: {', '.join(ids)}")
    if found.tables:
        rows = []
        for name, table in found.tables.items():
            kept = table.kept or {}
            why = "; ".join(filter(None, [table.reason, *(f"{reason} ({n})" for reason, n in kept.items())]))
            rows.append((name, table.rows, table.action, table.shared_rows, sum(kept.values()), why))
        print_columns(("TABLE", "ROWS", "ERASURE", "SHARED, LEFT", "KEPT FOR NOW", "WHY KEPT"), rows)
    for note in found.notes:
        click.echo(note)


def _parsed(option: str, text: str | None, parse: Callable[[str], str]) -> str | None:
    try:
        return parse(text.strip()) if text else None
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint=option) from None
