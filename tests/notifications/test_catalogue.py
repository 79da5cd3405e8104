"""All that the public reads comes from the catalogue: in a made-up language, no English is left."""

import io
import re
import subprocess
import zipfile
from contextvars import ContextVar
from pathlib import Path

import httpx
import pytest
from babel.messages.pofile import read_po, write_po

from application.notifications import catalogue
from tests.support.people import ANA, BO
from tests.support.visitor import code_in, link_in

ROOT = Path(__file__).parents[2]
TEMPLATE = catalogue.LOCALE_FOLDER / "messages.pot"
# Placeholders and markup stay, and every other letter becomes an ø.
KEPT = re.compile(r"(%\(\w+\)s|<[^>]*>|d MMMM y)|[A-Za-z]")
ENGLISH = re.compile(r"\b(?:the|your?|we|and|is|to|of|code|request|records?)\b", re.IGNORECASE)


@pytest.fixture
def site(make_site, monkeypatch, tmp_path):
    messages = read_po(io.BytesIO(TEMPLATE.read_bytes()), "de")
    for message in filter(lambda message: message.id, messages):
        forms = [
            KEPT.sub(lambda m: m[1] or "ø", id)
            for id in (message.id if message.pluralizable else [message.id])
        ]
        message.string = forms if message.pluralizable else forms[0]
    with (tmp_path / "de.po").open("wb") as file:
        write_po(file, messages)
    monkeypatch.setattr(catalogue, "LOCALE_FOLDER", tmp_path)
    monkeypatch.setattr(catalogue, "language", ContextVar("language", default="de"))
    return make_site(tenant='contact_email = "privacy@shop.example"')


def english_in(text):
    return ENGLISH.findall(
        re.sub(r"(?s)<style.*?</style>|<(select|table|dl|footer).*?</\1>|<[^>]*>|http\S+", " ", text)
    )


def test_the_catalogue_is_up_to_date(tmp_path):
    fresh = tmp_path / "messages.pot"
    subprocess.run(
        ["make", "--assume-old=.venv/.dev", "messages", f"CATALOGUE={fresh}"],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    assert fresh.read_text() == TEMPLATE.read_text(), "Run `make messages`."


def test_the_portal_its_messages_and_the_export_are_translated(site):
    with httpx.Client(base_url=site.url, follow_redirects=True, trust_env=False) as browser:

        def send(**form):
            page = browser.post("/portal/shop", data=form).text
            site.work()
            return page

        begin = {"action": "begin", "request_type": "access", "email": ANA.email, "phone": ANA.phone}
        pages = [browser.get("/portal/nothing").text, send(action="begin"), send(**begin)]
        pages.append(send(action="verify", medium="email", code="x"))
        for medium, to in (("email", ANA.email), ("phone", ANA.phone)):
            pages.append(send(action="verify", medium=medium, code=code_in(site.sent_to(to)[-1].text)))
        export = browser.get(link_in(site.sent_to(ANA.email)[-1].text)).content
    index = zipfile.ZipFile(io.BytesIO(export)).read("index.html").decode()
    messages = [f"{m.subject} {m.text}" for to in (ANA.email, ANA.phone) for m in site.sent_to(to)]
    assert len(messages) == 4
    assert all('lang="de"' in page for page in (*pages, index))
    # The reason for keeping a table is the company's own text.
    reasons = [
        table.reason for table in site.services.sources["main"].data_map.tables.values() if table.reason
    ]
    for text in (*pages, *messages, re.sub("|".join(map(re.escape, reasons)), "", index)):
        assert "øø" in text
        assert english_in(text) == []


def test_every_letter_is_translated_and_its_dates_are_the_languages(site):
    site.clock.set("2026-03-02T09:00Z")
    request = site.fulfilled(BO.email, "correct")
    site.api.act(request, "extend", reason="…")
    site.api.act(request, "deny", reason="excessive", explanation="…")
    site.api.file(BO.email, verification_method="email_link")
    site.clock.advance(seconds=2)
    site.work()
    letters = [f"{message.subject} {message.text}" for message in site.sent_to(BO.email)]
    assert len(letters) == 5
    assert "2 März 2026" in letters[0]
    assert english_in(" ".join(letters)) == []
