"""A small database whose map leaves out the log, and what tests ask about its traces."""

from tests.support.client import data

INES, OMAR = "ines@mail.example", "omar@mail.example"

SCHEMA = """
CREATE TABLE members (id int PRIMARY KEY, full_name varchar(80), email varchar(80), phone varchar(30),
                      street varchar(80), remarks text);
CREATE TABLE log (id int PRIMARY KEY, entry text);
INSERT INTO members VALUES (1, 'Ines Varga', 'ines@mail.example', '+12025550143', '3 Fern Close', NULL),
                           (2, 'Omar Teal', 'omar@mail.example', '+12025550188', '8 Ash Lane', NULL);
"""

MAP = """
ignore = ["log"]
[tables.members]
identify = { contact_id = "id", email = "email", phone = "phone" }
erase = "anonymize"
personal = { full_name = "identifiers", email = "identifiers", phone = "identifiers", street = "identifiers" }
"""

LOG = "main.log.entry"


def log(db, *entries):
    last = db.column("SELECT coalesce(max(id), 0) FROM log")[0]
    for id, entry in enumerate(entries, last + 1):
        mark = "?" if db.engine == "sqlite" else "%s"
        db.connection.cursor().execute(f"INSERT INTO log VALUES ({mark}, {mark})", (id, entry))


def logged(db):
    return db.column("SELECT entry FROM log ORDER BY id")


def traces(site, request):
    return data(site.api.get(f"/dsar/{request['id']}/traces"))


def found(site, request):
    return {(trace["place"], trace["kind"]): trace["rows"] for trace in traces(site, request)}


def is_held(request):
    return (request["hold"] or {}).get("reason") == "traces_found"


def decide(site, request, *decisions):
    data(site.api.act(request, "traces", decisions=decisions))
    site.work()
    return site.api.read(request)


def redact(place=LOG, **more):
    return {"place": place, "action": "redact"} | more


def redact_all(site, request):
    return decide(site, request, *map(redact, {trace["place"] for trace in traces(site, request)}))


def receipt(site, request):
    return site.api.get(f"/dsar/erasure-requests/{request['erasure_id']}/receipt")


def search_in_receipt(site, request):
    return data(receipt(site, request))["searches"]["main"]
