"""Building, handing out and destroying an export."""

import secrets
from collections.abc import Iterator

from application.ports.exports import ExportOptions, ExportStore
from application.ports.jobs import NotYet
from application.ports.source import WorkOrder
from application.sources import Sources
from application.unit_of_work import UnitOfWork, command
from domain.aggregate import DataKey
from domain.request.aggregate import ExportGone, Request
from domain.request.state import Export


def build_export(uow: UnitOfWork, sources: Sources, exports: ExportStore, order: WorkOrder) -> None:
    request = uow.request(order.request_id)
    intake = request.state.intake
    options = ExportOptions(
        tenant=uow.tenant,
        request_type=intake.request_type,
        jurisdiction=request.state.jurisdiction,
        created_at=uow.stamp.at,
        categories=frozenset(intake.categories) if intake.categories else None,
    )
    file = secrets.token_hex(8)
    key = uow.app.vault.new_key(_key_id(request.id))
    with exports.write(request.id, file, key) as archive:
        tables = sources.export(order, options, archive)
    try:
        _complete_export(uow, request.id, tables, file, archive.size, key)
    finally:
        # Delete other files only once the request has ended: a concurrent attempt may still need its own.
        state = uow.request(request.id).state
        if not state.is_open:
            exports.destroy(request.id, keep=state.export.file if state.export else None)


@command
def _complete_export(
    uow: UnitOfWork, id: str, tables: dict[str, int], file: str, size: int, key: DataKey
) -> Request:
    request = uow.request(id)
    export = Export(file, size, uow.stamp.at + uow.tenant.export_ttl) if any(tables.values()) else None
    request.complete_export(tables, export, uow.stamp)
    if export:
        uow.store_key(_key_id(id), key)
    return request


def download_export(uow: UnitOfWork, exports: ExportStore, id: str) -> tuple[Export, Iterator[bytes]]:
    request = uow.request(id)
    export = request.state.export_at(uow.stamp.at)
    key = uow.app.recorder.select_key(_key_id(id))
    if export is None or key is None:
        raise ExportGone
    content = exports.read(id, export.file, key)
    uow.update(Request, id, lambda request: request.download_export(uow.stamp))
    return export, content


def destroy_export(uow: UnitOfWork, exports: ExportStore, id: str) -> None:
    if export := uow.request(id).state.export_at(uow.stamp.at):
        raise NotYet(export.expires_at - uow.stamp.at)
    uow.commit(lambda: end_export(uow, uow.request(id)))
    exports.destroy(id)


def end_export(uow: UnitOfWork, request: Request) -> Request:
    """Without its key the file is already unreadable, wherever copies of it are."""
    if request.state.export and not request.state.export_destroyed:
        request.destroy_export(uow.stamp)
        uow.destroy_key(_key_id(request.id))
    return request


def _key_id(request_id: str) -> str:
    return f"{request_id}/export"
