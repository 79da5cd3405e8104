"""Everything that commands, queries and jobs work with. `infrastructure.wiring` fills it in."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from application.ports.api_keys import ApiKeys
from application.ports.audit import AuditLog, Signer
from application.ports.exports import ExportStore
from application.ports.jobs import JobBoard
from application.ports.limits import HumanCheck, Limiter
from application.ports.messaging import Announcer, Mailer, Texter
from application.ports.recorder import EventLog, ReadModels, Reports
from application.ports.vault import Vault
from application.sources import Sources
from domain.tenant import Tenant

Clock = Callable[[], datetime]


@dataclass(frozen=True, kw_only=True)
class Habeas:
    public_url: str
    tenants: Mapping[str, Tenant]
    retry_delays: Sequence[timedelta]
    clock: Clock
    vault: Vault
    log: EventLog
    read_models: ReadModels
    reports: Reports
    audit: AuditLog
    signer: Signer
    jobs: JobBoard
    api_keys: ApiKeys
    exports: ExportStore
    sources: Mapping[str, Sources]
    mailer: Mailer
    texter: Texter
    sms_regions: Collection[str]
    announcer: Announcer
    limiter: Limiter
    human_check: HumanCheck | None
