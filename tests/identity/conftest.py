import pytest

from tests.identity.club import Club


@pytest.fixture
def make_club(make_site, tmp_path, web_server):
    return lambda **options: Club(make_site, tmp_path, web_server, **options)


@pytest.fixture
def club(make_club):
    return make_club()
