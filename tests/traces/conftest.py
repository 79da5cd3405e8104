import pytest

from tests.traces.club import MAP, SCHEMA


@pytest.fixture
def serve(make_site):
    """A site whose only source is the company's database."""

    def serve(db, map_text=MAP, level="names", source="", **parts):
        file = db.settings(map_text).map
        search = f'trace_search = "{level}"' if level else ""
        settings = f'[tenants.shop.sources.main]\nurl = "{db.url}"\nmap = "{file}"\n{search}\n{source}\n'
        return make_site(sources=settings, **parts)

    return serve


@pytest.fixture
def club(db):
    db.run(SCHEMA)
    return db


@pytest.fixture
def pg_club(pg):
    pg.run(SCHEMA)
    return pg


@pytest.fixture
def lite_club(lite):
    lite.run(SCHEMA)
    return lite
