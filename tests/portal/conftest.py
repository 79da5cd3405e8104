import pytest

from tests.support.people import ANA
from tests.support.visitor import BEHIND_PROXY, Visitor


@pytest.fixture
def site(make_site):
    return make_site(top=BEHIND_PROXY, tenant='contact_email = "privacy@shop.example"')


@pytest.fixture
def ana(site):
    return Visitor(site, ANA.email, ANA.phone)
