"""The progress bar of a search, on standard error and only on a terminal."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Mapping

import click

from application.ports.search import SearchProgress
from domain.traces.reports import Gap


@contextlib.contextmanager
def search_progress() -> Iterator[Callable[[SearchProgress], None]]:
    with click.progressbar(
        length=1, label="Searching", file=sys.stderr, hidden=not sys.stderr.isatty()
    ) as bar:

        def report(progress: SearchProgress) -> None:
            bar.length, bar.label = progress.tables, f"Searching, {progress.rows_read:,} rows read"
            bar.update(progress.tables_done - bar.pos)
            bar.render_progress()

        yield report
        bar.update((bar.length or 0) - bar.pos)


def print_gaps(gaps: Mapping[str, Gap]) -> None:
    for gap in sorted(set(gaps.values())):
        click.echo(f"Not searched ({gap}): {', '.join(name for name, why in gaps.items() if why is gap)}")
