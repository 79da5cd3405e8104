import gc
import os
from contextlib import ExitStack
from pathlib import Path

import psycopg
import pytest
from hypothesis import HealthCheck, settings

from infrastructure.embedded.postgres import Postgres
from infrastructure.embedded.usage import running
from infrastructure.embedded.valkey import Valkey
from tests.sources.company import Company
from tests.sources.mariadb import running_mariadb
from tests.sources.samples import load_chinook_mariadb, load_chinook_postgres, load_chinook_sqlite
from tests.support.cluster import Cluster
from tests.support.command import Forked
from tests.support.needs import missing
from tests.support.processes import Deployment
from tests.support.servers import MailServer, WebServer
from tests.support.site import Site

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    # Otherwise the collector keeps walking everything that the tests imported.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    server = Postgres(tmp_path_factory.mktemp("servers"))
    with running(server):
        with psycopg.connect(server.url, autocommit=True) as connection:
            # No test of this cluster cuts the power.
            connection.execute("ALTER SYSTEM SET fsync = off")
            connection.execute("ALTER SYSTEM SET max_wal_size = '64MB'")
            connection.execute("SELECT pg_reload_conf()")
        yield Cluster(server.url)


@pytest.fixture(scope="session")
def redis_url(tmp_path_factory):
    server = Valkey(tmp_path_factory.mktemp("servers"))
    with running(server):
        yield server.url


@pytest.fixture(scope="session")
def samples():
    folder = os.environ.get("HABEAS_SAMPLES_DIR")
    if not folder or not Path(folder, "chinook").is_dir():
        missing("HABEAS_SAMPLES_DIR does not name a folder with the Chinook and Pagila scripts")
    return Path(folder).resolve()


@pytest.fixture
def make_site(postgres, redis_url, tmp_path_factory):
    with ExitStack() as sites:

        def make(**parts):
            url = sites.enter_context(postgres.lent_database())
            return sites.enter_context(Site(tmp_path_factory.mktemp("site"), url, redis_url, **parts))

        yield make


@pytest.fixture
def mail_server():
    with MailServer() as server:
        yield server


@pytest.fixture
def web_server():
    with WebServer() as server:
        yield server


@pytest.fixture
def site(make_site):
    return make_site()


@pytest.fixture
def api(site):
    return site.api


@pytest.fixture
def deploy(postgres, redis_url, tmp_path):
    """Real processes. They use the tests' servers, or with `embedded` start their own."""

    def make(embedded=False, top="", launch=Forked, **parts):
        servers = (
            "" if embedded else f'database_url = "{postgres.create_database()}"\nredis_url = "{redis_url}"\n'
        )
        return deployments.enter_context(Deployment(tmp_path, launch, top=servers + top, **parts))

    with ExitStack() as deployments:
        yield make


@pytest.fixture(scope="session")
def mariadb():
    with running_mariadb() as server:
        yield server


@pytest.fixture
def open_company(request, tmp_path):
    opened, lent = [], ExitStack()

    def open_company(engine, url=None):
        server = request.getfixturevalue("mariadb") if engine == "mariadb" else None
        if engine == "postgres" and url is None:
            url = lent.enter_context(request.getfixturevalue("postgres").lent_database())
        url = url or (server.create_database() if server else f"sqlite:///{tmp_path}/shop{len(opened)}.db")
        opened.append(company := Company(engine, url, tmp_path, server))
        return company

    yield open_company
    for company in opened:
        company.close()
    lent.close()


@pytest.fixture(params=("postgres", "sqlite", "mariadb"))
def db(request, open_company):
    return open_company(request.param)


@pytest.fixture
def pg(open_company):
    return open_company("postgres")


@pytest.fixture
def lite(open_company):
    return open_company("sqlite")


@pytest.fixture
def maria(open_company):
    return open_company("mariadb")


@pytest.fixture(params=["postgres", "sqlite", "mariadb"])
def chinook(request, open_company, samples, tmp_path):
    load = {"postgres": load_chinook_postgres, "mariadb": load_chinook_mariadb}.get(request.param)
    url = (
        load(request.getfixturevalue(request.param), samples)
        if load
        else load_chinook_sqlite(tmp_path, samples)
    )
    return open_company(request.param, url)
