"""Schemas on which a map that was drafted from names alone leaves the person behind, and public samples."""

import json
import re
from pathlib import Path

import pytest

from infrastructure.mapping.draft.drafting import draft_map
from tests.sources.samples import load_pagila
from tests.traces.club import is_held, redact_all, search_in_receipt, traces

CASES = Path(__file__).parents[1] / "cases"
# What must not be left of the first person whom each case asks for.
INES = ("ines@mail.example", "ines varga", "ines-varga")
ANA = ("ana@mail.example", "ana.reis@mail.example", "ana@bücher", "ana@xn--bcher", "ana reis", "'reis':")
LEFT_BEHIND = {"ines": INES, "ana": ANA, "tess": ("tess@school.example", "'tess', 'okoro'")}
# These maps find another contact, or none. The search can only look for whom the map has found.
AS_THE_MAP_HAS_IT = {
    # The map takes the archive for the contact table, so contact 1 is Wanda.
    "copy-taken-for-contact-table": ("wanda@mail.example", "wanda pike"),
    # The map does not know that this address is Ana's, so nothing but the address is known of the person.
    "second-email": ("ana.work@firm.example",),
}


def header(name, title):
    return re.search(rf"^-- {title}: (.*)", (CASES / f"{name}.sql").read_text(encoding="utf-8"), re.M)[1]


def each_case():
    for file in sorted(CASES.glob("*.sql")):
        yield from ((file.stem, engine) for engine in header(file.stem, "Engines").split(", "))


def places_with(db, values):
    """Read directly, with none of the search's code."""
    dump = db.dump()
    if db.engine == "postgres" and db.query("SELECT 1 FROM pg_tables WHERE schemaname = 'archive'"):
        dump["archive.customers"] = db.query("SELECT * FROM archive.customers")
    return {table for table, rows in dump.items() if any(value in str(rows).lower() for value in values)}


@pytest.mark.parametrize(("name", "engine"), list(each_case()))
def test_no_case_ends_executed_with_the_person_left_unreported(open_company, serve, name, engine):
    db = open_company(engine)
    db.run((CASES / f"{name}.sql").read_text(encoding="utf-8"))
    asked = json.loads(header(name, "Ask for"))
    asked = asked[0] if isinstance(asked, list) else asked
    values = AS_THE_MAP_HAS_IT.get(name) or LEFT_BEHIND[re.match("[a-z]+", asked["subject_email"])[0]]
    assert places_with(db, values)
    site = serve(db, (CASES / f"{name}.toml").read_text(encoding="utf-8"))

    if name == "soft-deleted-twin":
        assert site.fulfilled(request_type="delete", **asked)["hold"]["reason"] == "ambiguous_subject"
        return
    request = site.erased(**asked)

    reported = {trace["place"].removeprefix("main.").rpartition(".")[0] for trace in traces(site, request)}
    assert places_with(db, values) <= reported
    assert is_held(request) if reported else request["status"] == "completed"
    if reported:
        assert redact_all(site, request)["status"] == "completed"
        assert places_with(db, values) == set()


def test_chinook_is_erased_with_no_hold(chinook, serve):
    site = serve(chinook, draft_map(chinook.settings()), level=None)
    for email in ("luisg@embraer.com.br", "leonekohler@surfeu.de", "stanisław.wójcik@wp.pl"):
        request = site.erased(email)
        assert (request["status"], request["outcome"]) == ("completed", "fulfilled")
        assert "email" in search_in_receipt(site, request)["kinds"]


@pytest.mark.parametrize("level", [None, "names"])
def test_pagila_is_erased_with_no_hold(open_company, postgres, samples, serve, level):
    pagila = open_company("postgres", load_pagila(postgres, samples))
    site = serve(pagila, draft_map(pagila.settings()), level)
    for email in ("mary.smith@sakilacustomer.org", "patricia.johnson@sakilacustomer.org"):
        request = site.erased(email)
        assert (request["status"], request["outcome"]) == ("completed", "fulfilled")
        assert search_in_receipt(site, request)["tables_searched"] == 9
