"""`habeas map test`, which `habeas init` also ends with."""

import textwrap
from collections.abc import Iterable
from datetime import timedelta

import click

from application.dry_run import dry_run
from application.ports.source import SourceError
from application.sources import Sources
from domain.data_map.findings import DryRunReport, Finding


def print_test(tenant: str, sources: Sources, people: int, budget: timedelta) -> bool:
    """Whether the maps passed."""
    errors = [finding for finding in sources.check() if finding.severity == "error"]
    _print_errors(tenant, errors)
    try:
        reports = dry_run(sources, people, budget)
    except SourceError as error:
        click.echo(f"{tenant}: not tested. {error.when_reading}")
        return False
    for report in reports:
        _print_report(tenant, report)
    return not (errors or any(report.faults for report in reports))


def _print_errors(tenant: str, errors: Iterable[Finding]) -> None:
    for error in errors:
        place = f"{tenant}.{error.source}" + (f".{error.table}" if error.table else "")
        click.echo(f"{click.style('error', fg='red')}: {place}: {error.message}\n    {error.fix}\n")


def _print_report(tenant: str, report: DryRunReport) -> None:
    name = f"{tenant}.{report.source}"
    shown: set[str] = set()
    for fault in report.faults:
        kind = click.style(fault.kind, fg="yellow" if fault.kind == "left" else "red")
        click.echo(
            f"{kind}: {name}.{fault.place}: {fault.message} ({fault.people} of {report.people} contacts)"
        )
        click.echo(textwrap.indent("# As above." if fault.fix in shown else fault.fix, "    ") + "\n")
        shown.add(fault.fix)
    for note in report.notes:
        click.echo(f"note: {name}: {note}")
    left = {fault.place for fault in report.faults if fault.kind == "left"}
    harmed = {fault.place for fault in report.faults if fault.kind != "left"}
    click.echo(f"{name}: tried {report.people} contacts, and wrote nothing.")
    click.echo(f"  Places where their data would be left: {len(left)}.")
    click.echo(f"  Places where another contact's would be disclosed or changed: {len(harmed)}.")
