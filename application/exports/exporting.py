"""Building, handing out and destroying an export."""

import secrets
from collections.abc import Iterator

from application.habeas import Habeas
from application.links import check_signature
from application.ports.exports import ExportBrief
from application.ports.jobs import Job, NotYet
from application.ports.source import Order
from application.ports.vault import DataKey
from application.unit_of_work import Work, command, work_for_link
from domain.request.aggregate import ExportGone, Request
from domain.request.state import Export


def build_export(work: Work, order: Order) -> None:
    request = work.request(order.request_id)
    intake = request.state.intake
    brief = ExportBrief(
        tenant=work.tenant,
        request_type=intake.request_type,
        jurisdiction=request.state.jurisdiction,
        created_at=work.stamp.at,
        categories=frozenset(intake.categories) if intake.categories else None,
    )
    exports, file = work.habeas.exports, secrets.token_hex(8)
    key = work.habeas.vault.new_key(_key_id(request.id))
    with exports.write(request.id, file, key) as archive:
        tables = work.sources.export(order, brief, archive)
    try:
        _complete_export(work, request.id, tables, file, archive.size, key)
    finally:
        # Only an ended request's files are safe to sweep: until then, one may be a rival attempt's.
        state = work.request(request.id).state
        if not state.is_open:
            exports.destroy(request.id, keep=state.export.file if state.export else None)


@command
def _complete_export(
    work: Work, id: str, tables: dict[str, int], file: str, size: int, key: DataKey
) -> Request:
    request = work.request(id)
    export = Export(file, size, work.stamp.at + work.tenant.export_ttl) if any(tables.values()) else None
    request.complete_export(tables, export, work.stamp)
    if export:
        work.keep_key(_key_id(id), key)
    return request


def download_export(habeas: Habeas, id: str, signature: str, trace_id: str) -> tuple[Export, Iterator[bytes]]:
    check_signature(habeas, "export link", id, signature)
    work = work_for_link(habeas, id, trace_id)
    request = work.request(id)
    export = request.state.export_at(work.stamp.at)
    key = habeas.log.read(_key_id(id)).key
    if export is None or key is None:
        raise ExportGone
    content = habeas.exports.read(id, export.file, key)
    _note_download(work, id)
    return export, content


@command
def _note_download(work: Work, id: str) -> Request:
    request = work.request(id)
    request.download_export(work.stamp)
    return request


def destroy_export(work: Work, job: Job) -> None:
    if export := work.request(job.aggregate_id).state.export_at(work.stamp.at):
        raise NotYet(export.expires_at - work.stamp.at)
    work.commit(lambda: end_export(work, work.request(job.aggregate_id)))
    work.habeas.exports.destroy(job.aggregate_id)


def end_export(work: Work, request: Request) -> Request:
    """Without its key the file is already unreadable, wherever copies of it are."""
    if request.state.export and not request.state.export_destroyed:
        request.destroy_export(work.stamp)
        work.destroy_key(_key_id(request.id))
    return request


def _key_id(request_id: str) -> str:
    return f"{request_id}/export"
