"""One tenant's sources, behind the application's port."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from application.sources import ByteSink, ExportBrief, Order, Restriction, Scalar, TablePreview
from domain.data_map import DataMap
from domain.kinds import Category
from domain.reports import TableErasure
from domain.subject import Contact, Subject
from infrastructure.source_settings import SourceSettings
from infrastructure.sources.check.checking import check_source
from infrastructure.sources.export.archive import Archive
from infrastructure.sources.findings import Finding
from infrastructure.sources.http_source import HttpSource, identifiers_to_send
from infrastructure.sources.map_file import digest, read_map
from infrastructure.sources.sql.source import SqlSource
from infrastructure.toml_file import ConfigError, join_key


class TenantSources:
    def __init__(self, sources: Mapping[str, SourceSettings], phone_region: str | None) -> None:
        self._sql: dict[str, SqlSource] = {}
        self._http: dict[str, HttpSource] = {}
        self._contacts: SqlSource | None = None
        for name, settings in sources.items():
            if settings.map is None:
                self._http[name] = HttpSource(name, settings)
                if not self._http[name].secret_is_usable():
                    raise ConfigError(f'The secret of source "{name}" must be whsec_ followed by base64.')
                continue
            file = settings.folder / settings.map
            source = self._sql[name] = SqlSource(name, settings, read_map(file), phone_region)
            if table := source.map.contact_table:
                if self._contacts:
                    problem = f"{self.contact_table} is already the contact table. Use email or phone here."
                    raise ConfigError.at(file, f"{join_key('tables', table)}.identify.contact_id", problem)
                self._contacts = source
        every: dict[str, SqlSource | HttpSource] = {**self._sql, **self._http}
        self._all = {name: every[name] for name in sources}

    @property
    def names(self) -> Sequence[str]:
        return tuple(self._all)

    @property
    def maps(self) -> dict[str, DataMap | None]:
        return {name: self._sql[name].map if name in self._sql else None for name in self._all}

    @property
    def contact_table(self) -> str | None:
        return f"{self._contacts.name}.{self._contacts.map.contact_table}" if self._contacts else None

    @property
    def correctable(self) -> frozenset[str]:
        return frozenset(name for source in self._sql.values() for name in source.correctable)

    def map_digest(self, source: str) -> str | None:
        return digest(self._sql[source].map) if source in self._sql else None

    def can_ask(self, source: str, subject: Subject) -> bool:
        return source in self._sql or bool(identifiers_to_send(subject))

    def find_contacts(
        self, *, ids: Collection[str] = (), emails: Collection[str] = (), phones: Collection[str] = ()
    ) -> list[Contact]:
        if self._contacts is None or not (ids or emails or phones):
            return []
        return self._contacts.find_contacts(ids, emails, phones)

    def all_contacts(self) -> Iterator[list[Contact]]:
        return self._contacts.all_contacts() if self._contacts else iter(())

    def export(self, order: Order, brief: ExportBrief, archive: ByteSink) -> dict[str, int]:
        # These may say "ask again later", so they go before the costly part.
        remote = [table for source in self._http.values() for table in source.export(order, brief.categories)]
        with Archive(archive, brief) as writer:
            for source in self._sql.values():
                source.export(order.subject, brief.categories, writer)
            for table in remote:
                writer.add(table)
        return writer.counts

    def erase(
        self, source: str, order: Order, before_commit: Callable[[Mapping[str, TableErasure]], None]
    ) -> dict[str, TableErasure]:
        return self._all[source].erase(order, before_commit)

    def restrict(self, source: str, order: Order, restriction: Restriction) -> dict[str, int]:
        return self._all[source].restrict(order, restriction)

    def correct(self, source: str, order: Order, corrections: Mapping[str, Scalar]) -> dict[str, int]:
        return self._sql[source].correct(order, corrections) if source in self._sql else {}

    def preview(
        self, subject: Subject, categories: frozenset[Category] | None = None
    ) -> dict[str, TablePreview]:
        previews = (source.preview(subject, categories) for source in self._sql.values())
        return {name: table for preview in previews for name, table in preview.items()}

    def check(self) -> list[Finding]:
        """Hold each map against its live schema, errors first. Changes nothing and calls no HTTP source."""
        with ThreadPoolExecutor() as pool:
            findings = [finding for found in pool.map(check_source, self._sql.values()) for finding in found]
        return sorted(findings, key=lambda finding: finding.severity != "error")

    def close(self) -> None:
        for source in self._all.values():
            source.close()
