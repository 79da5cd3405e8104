"""The one place where adapters are chosen and joined to the application."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime

from phonenumbers import SUPPORTED_REGIONS
from redis import Redis

from application.audit.checkpoints import begin_chain
from application.habeas import Clock, Habeas
from application.ports.exports import ExportStore
from application.ports.messaging import Texter
from application.sources import Sources
from infrastructure.crypto.master_keys import MasterKeySource
from infrastructure.crypto.signing import Ed25519Signer
from infrastructure.crypto.vault import MasterVault
from infrastructure.embedded.postgres import Postgres
from infrastructure.embedded.server import Server
from infrastructure.embedded.usage import running
from infrastructure.embedded.valkey import Valkey
from infrastructure.exports.folder import FolderExportStore
from infrastructure.messaging.outbox import Outbox
from infrastructure.messaging.sms import Devotel, Twilio
from infrastructure.messaging.smtp import SmtpMailer
from infrastructure.messaging.webhooks import WebhookSender
from infrastructure.monitoring.latency import Latency
from infrastructure.portal.limiter import RedisLimiter
from infrastructure.portal.turnstile import Turnstile
from infrastructure.postgres.api_keys import PostgresApiKeys
from infrastructure.postgres.audit_log import PostgresAuditLog
from infrastructure.postgres.database import Database
from infrastructure.postgres.job_board import PostgresJobBoard
from infrastructure.postgres.read_models import PostgresReadModels
from infrastructure.postgres.recorder import PostgresEventLog
from infrastructure.postgres.reports import PostgresReports
from infrastructure.postgres.schema import migrate
from infrastructure.postgres.service_keys import open_keyring, service_key
from infrastructure.postgres.tenant_store import PostgresRoster
from infrastructure.redis_client import connect_redis
from infrastructure.settings.loading import Settings
from infrastructure.settings.model import SmsSection
from infrastructure.settings.toml_file import ConfigError
from infrastructure.sources.registry import create_sources

_CONNECTIONS = 12
_SMS_PROVIDERS: dict[str, Callable[[SmsSection], Texter]] = {"devotel": Devotel, "twilio": Twilio}


def system_clock() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True, kw_only=True)
class Service:
    """The application, and the adapters that the API's and the workers' own machinery needs."""

    settings: Settings
    habeas: Habeas
    database: Database
    log: PostgresEventLog
    jobs: PostgresJobBoard
    roster: PostgresRoster
    redis: Redis
    redis_prefix: str
    outbox: Outbox
    sources: Mapping[str, Sources]
    webhooks: WebhookSender
    latency: Latency


@contextmanager
def open_database(settings: Settings) -> Iterator[Database]:
    with (
        _server_url(settings, settings.file.database_url, Postgres) as url,
        closing(Database(url, _CONNECTIONS)) as database,
    ):
        yield database


def open_vault(settings: Settings, database: Database) -> MasterVault:
    keyring = open_keyring(database, MasterKeySource(settings).keys)
    return MasterVault(keyring, service_key(database, keyring, "hashing"))


def open_sources(settings: Settings, tenant: str) -> closing[Sources]:
    return closing(create_sources(settings.sources(tenant), settings.tenant(tenant).phone_region))


@contextmanager
def open_service(settings: Settings, address: str = "", clock: Clock = system_clock) -> Iterator[Service]:
    """`address` is where the API is served, which is the base of links unless `public_url` is set."""
    file = settings.file
    with ExitStack() as stack:
        sources = {slug: stack.enter_context(open_sources(settings, slug)) for slug in file.tenants}
        database = stack.enter_context(open_database(settings))
        redis_url = stack.enter_context(_server_url(settings, file.redis_url, Valkey))
        redis = stack.enter_context(closing(connect_redis(redis_url)))
        migrate(database)
        vault = open_vault(settings, database)
        log = PostgresEventLog(database, vault)
        jobs = PostgresJobBoard(database, file.tenants, file.workers.lease)
        # Two installations may share a Redis.
        prefix = f"habeas-{vault.digest('redis prefix')[:12]}"
        outbox = Outbox(redis, prefix, bytes.fromhex(vault.digest("outbox key")), clock)
        webhooks = WebhookSender(database, vault)
        habeas = Habeas(
            public_url=(file.public_url or address).rstrip("/"),
            tenants={slug: settings.tenant(slug) for slug in file.tenants},
            retry_delays=settings.retry_delays,
            clock=clock,
            vault=vault,
            log=log,
            read_models=PostgresReadModels(database, vault),
            jobs=jobs,
            api_keys=PostgresApiKeys(database),
            exports=_export_store(settings),
            sources=sources,
            mailer=SmtpMailer(file.email) if file.email else outbox,
            texter=_SMS_PROVIDERS[file.sms.provider](file.sms) if file.sms else outbox,
            sms_regions=_sms_regions(settings),
            announcer=webhooks,
            reports=PostgresReports(database),
            audit=PostgresAuditLog(database, vault),
            signer=Ed25519Signer(service_key(database, vault.keyring, "signing")),
            limiter=RedisLimiter(redis, prefix),
            human_check=Turnstile(file.turnstile) if file.turnstile else None,
        )
        for slug in habeas.tenants:
            begin_chain(habeas, slug)
        roster = PostgresRoster(database, vault, habeas.tenants)
        roster.remember()
        yield Service(
            settings=settings,
            habeas=habeas,
            database=database,
            log=log,
            jobs=jobs,
            roster=roster,
            redis=redis,
            redis_prefix=prefix,
            outbox=outbox,
            sources=sources,
            webhooks=webhooks,
            latency=Latency(redis, prefix),
        )


def _export_store(settings: Settings) -> ExportStore:
    place = settings.file.export_store
    if place and place.startswith("s3://"):
        # boto3 is slow to import.
        from infrastructure.exports.bucket import BucketExportStore

        return BucketExportStore(place)
    folder = settings.resolve(place) if place else settings.data_dir / "exports"
    if folder.is_file():
        raise ConfigError.at(
            settings.path, "export_store", "is a file. Name a folder, or s3://bucket/prefix."
        )
    return FolderExportStore(folder)


def _sms_regions(settings: Settings) -> Collection[str]:
    if sms := settings.file.sms:
        return sms.allowed_regions or SUPPORTED_REGIONS
    # Production has no outbox to stand in for a provider.
    return () if settings.is_production else SUPPORTED_REGIONS


@contextmanager
def _server_url(settings: Settings, configured: str | None, embedded: type[Server]) -> Iterator[str]:
    if configured:
        yield str(configured)
        return
    with settings.using_data_dir():
        server = embedded(settings.data_dir)
    with running(server):
        yield server.url
