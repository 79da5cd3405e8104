import csv
import gc
import hashlib
import io
import random
import tracemalloc
import zipfile

import pytest
from msgspec import structs

from application.ports.source import SourceError
from domain.identity.subject import Subject
from domain.kinds import Category, RequestType
from domain.laws.jurisdictions import Jurisdiction
from domain.tenant import Notice
from infrastructure.sources.registry import create_sources
from tests.sources.company import BRIEF, Export, Pipe
from tests.sources.shop import CUSTOMERS, customer, table

NOTES = "CREATE TABLE note (id int PRIMARY KEY, customer_id int, body text);"
VALUES = {
    "postgres": [
        ("numeric", "12345678901234567890.123456789", "12345678901234567890.123456789"),
        ("numeric", "'NaN'", "NaN"),
        ("bigint", "9223372036854775807", 9223372036854775807),
        ("float8", "'-infinity'", "-Infinity"),
        ("float8", "0.1::float8 + 0.2", 0.30000000000000004),
        ("date", "'infinity'", "infinity"),
        ("timestamptz", "'2024-02-03 04:05:06.789+02'", "2024-02-03T02:05:06.789+00:00"),
        ("interval", "'1 month 2 days 3 hours'", "P1M2DT3H"),
        ("uuid", "'0b0e7c1e-58f2-4c6a-9d3e-1a2b3c4d5e6f'", "0b0e7c1e-58f2-4c6a-9d3e-1a2b3c4d5e6f"),
        ("inet", "'10.0.0.1/8'", "10.0.0.1/8"),
        ("int[]", "'{{1,NULL},{3,4}}'", [[1, None], [3, 4]]),
        ("json", """'{"a":\r\n [1, "x\\ny"]}'""", {"a": [1, "x\ny"]}),
        ("bytea", "decode(repeat('00ff10', 30), 'hex')", "AP8Q" * 30),
        ("text", r"E'\x01\x02\\.\n'", "\x01\x02\\.\n"),
    ],
    "mariadb": [
        ("decimal(30,9)", "12345678901234567890.123456789", "12345678901234567890.123456789"),
        ("bigint unsigned", "18446744073709551615", 18446744073709551615),
        ("date", "'0000-00-00'", "0000-00-00"),
        ("datetime(3)", "'2024-02-03 04:05:06.789'", "2024-02-03 04:05:06.789"),
        ("time", "'-838:59:59'", "-838:59:59"),
        ("bit(3)", "5", 5),
        ("json", """'{"a":\n [1]}'""", {"a": [1]}),
        ("blob", "x'00ff10'", "AP8Q"),
    ],
    "sqlite": [
        ("bigint", "9223372036854775807", 9223372036854775807),
        ("real", "9e999", "Infinity"),
        ("int", "'not a number'", "not a number"),
        ("date", "'0000-00-00'", "0000-00-00"),
        ("json", """'{"a":\n [1]}'""", {"a": [1]}),
        ("json", "'{broken'", "{broken"),
        ("blob", "x'00ff10'", "AP8Q"),
        ("text", "CAST(x'61ff' AS text)", "a\\xff"),
    ],
}


def csv_rows(export, name):
    return list(csv.DictReader(io.StringIO(export.text(f"data/main/{name}.csv"), newline="")))


def test_awkward_values_are_valid_json_with_nothing_lost(db):
    kinds, literals, expected = zip(*VALUES[db.engine], strict=True)
    declared = ", ".join(f"c{place} {kind}" for place, kind in enumerate(kinds))
    db.run(f"{CUSTOMERS} CREATE TABLE odd (customer_id int, {declared})")
    db.run(f"INSERT INTO odd VALUES (1, {', '.join(literals)})")
    db.serve(customer() + table("odd"))
    export = db.export()
    assert [tuple(row.values()) for row in export.rows("odd")] == [(1, *expected)]
    assert len(csv_rows(export, "odd")) == 1


def test_formulas_and_markup_stay_text(db):
    formulas = ['=HYPERLINK("http://x.example")', " +1", "-2+3", "@SUM(A1)", "\t=1"]
    plain = ["<script>alert(1)</script>", 'a,"b"\r=c\nŁ']
    rows = ", ".join(f"({-place}, 1, '{body}')" for place, body in enumerate([*formulas, *plain]))
    db.run(f"{CUSTOMERS} {NOTES} INSERT INTO note VALUES {rows}")
    db.serve(customer() + table("note"))
    export = db.export()
    assert [row["body"] for row in export.rows("note")][::-1] == formulas + plain
    assert [row["body"] for row in csv_rows(export, "note")][::-1] == [f"'{f}" for f in formulas] + plain
    assert csv_rows(export, "note")[0]["id"] == "-6"
    assert "<script" not in export.text("index.html")
    assert "&lt;script&gt;alert(1)" in export.text("index.html")


def test_a_row_reached_by_two_links_appears_once(db):
    db.run(f"""{CUSTOMERS} CREATE TABLE gift (giver int, taker int);
        INSERT INTO gift VALUES (1, 1), (1, 1), (2, 1), (2, 2)""")
    db.serve(customer() + table("gift", "delete", "giver=customer.id", "taker=customer.id"))
    assert sorted(tuple(row.values()) for row in db.export().rows("gift")) == [(1, 1), (1, 1), (2, 1)]


def test_the_manifest_lists_every_file_with_its_hash_under_a_safe_name(pg):
    names = ["../up", "NUL", "Note", "note"]
    pg.run(CUSTOMERS + "".join(f'CREATE TABLE "{name}" AS SELECT 1 AS customer_id;' for name in names))
    pg.serve(customer() + "".join(map(table, names)))
    export = pg.export()
    hashes = {name: hashlib.sha256(export.zip.read(name)).hexdigest() for name in export.zip.namelist()}
    del hashes["manifest.json"]
    assert {name: file["sha256"] for name, file in export.manifest["files"].items()} == hashes
    assert {name: entry["rows"] for name, entry in export.manifest["tables"].items()} == export.counts
    assert [entry["csv"] for entry in export.manifest["tables"].values()] == [
        f"data/main/{name}.csv" for name in ("customer", "___up", "_NUL", "Note", "note-2")
    ]


def test_secrets_are_named_but_not_exported(db):
    db.run(CUSTOMERS + "ALTER TABLE customer ADD password_hash varchar(9) DEFAULT 'hunter2'")
    db.serve(customer(more='secret = ["password_hash"]'))
    export = db.export()
    assert not any("hunter2" in export.text(name) for name in export.zip.namelist())
    assert "left out for your security: Password hash" in export.text("index.html")


def test_an_export_of_some_categories_holds_only_those(db):
    db.run(f"{CUSTOMERS} {NOTES} INSERT INTO note VALUES (1, 1, 'a')")
    db.serve(customer(more='secret = ["phone"]') + table("note", more='category = "commercial"'))
    wanted = frozenset({Category.IDENTIFIERS})
    export = db.export(brief=structs.replace(BRIEF, categories=wanted))
    assert export.rows("customer") == [{"name": "Ana"}]
    assert list(export.counts) == list(db.sources.preview(Subject(("1",)), wanted)) == ["main.customer"]


@pytest.mark.parametrize("law", Jurisdiction)
def test_only_an_access_export_has_the_notice_and_the_rights(lite, law):
    lite.run(CUSTOMERS)
    lite.serve(customer())
    tenant = structs.replace(BRIEF.tenant, notice=Notice(purposes=("Sending parcels",)))
    know = structs.replace(BRIEF, tenant=tenant, jurisdiction=law)
    portability = structs.replace(know, request_type=RequestType.PORTABILITY)
    for text in ("Sending parcels", "you can complain to"):
        assert text in lite.export(brief=know).text("index.html")
        assert text not in lite.export(brief=portability).text("index.html")


def test_a_source_that_never_heard_of_the_person_has_zero_rows(pg, lite):
    pg.run(CUSTOMERS)
    lite.run("CREATE TABLE list (address text)")
    newsletter = '[tables.list]\nidentify.email = "address"\nerase = "delete"'
    pg.sources = create_sources({"main": pg.settings(customer()), "mail": lite.settings(newsletter)}, None)
    export = pg.export()
    assert export.counts == {"main.customer": 1, "mail.list": 0}
    assert export.rows("list", "mail") == []


def test_writes_during_an_export_do_not_show_in_it(db):
    db.run("", sqlite="PRAGMA journal_mode = wal")
    db.run(f"{CUSTOMERS} {NOTES} ALTER TABLE customer ADD noise {'long' * (db.engine == 'mariadb')}text")
    noise = random.Random(1).randbytes(400_000).hex()
    db.run(f"UPDATE customer SET noise = '{noise}' WHERE id = 1; INSERT INTO note VALUES (1, 1, 'old')")
    db.serve(customer() + table("note"))

    class BusyApplication(Pipe):
        def write(self, data):
            db.run("UPDATE note SET body = 'new'; UPDATE customer SET name = 'Renamed'")
            return super().write(data)

    export = db.export(pipe=BusyApplication())
    assert (csv_rows(export, "note")[0]["body"], export.rows("note")[0]["body"]) == ("old", "old")
    assert "Renamed" not in export.text("data/main/customer.csv")


def test_memory_does_not_grow_with_the_number_of_rows(db):
    db.run(f"{CUSTOMERS} {NOTES} INSERT INTO note SELECT n + 1000, 1, '{'x' * 4000}' FROM {db.numbers(4000)}")
    db.run(f"INSERT INTO note SELECT n, 1, 'short' FROM {db.numbers(1000)}")
    db.serve(customer() + table("note"))
    db.export("2")
    tracemalloc.start()
    try:
        export = db.export()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert export.counts["main.note"] == len(export.rows("note")) == 5000
    assert peak < export.manifest["files"]["data/main/note.json"]["bytes"] / 3
    assert export.text("index.html").count(">short</td>") == 1000


def test_a_failed_export_is_not_a_whole_zip(db):
    db.run(CUSTOMERS)
    db.serve(customer() + table("note"))
    pipe = Pipe()
    with pytest.raises(SourceError, match="no such table"):
        Export(db.sources, Subject(("1",)), pipe=pipe)
    assert not zipfile.is_zipfile(io.BytesIO(pipe.content))


@pytest.mark.filterwarnings("error")
def test_a_full_disk_in_mid_table_passes_through_and_leaves_the_source_usable(db):
    noise = random.Random(1).randbytes(30_000).hex()
    db.run(f"{CUSTOMERS} {NOTES} INSERT INTO note SELECT n, 1, '{noise}' FROM {db.numbers(60)}")
    db.serve(customer() + table("note"))

    class FullDisk(Pipe):
        def write(self, data):
            raise OSError("No space left on device")

    with pytest.raises(OSError, match="No space") as raised:
        db.export(pipe=FullDisk())
    assert db.erase()["note"].rows == 60
    del raised
    gc.collect()


@pytest.mark.parametrize("engine", ["postgres", "mariadb"])
def test_a_user_who_may_only_read_can_export(open_company, engine):
    db = open_company(engine)
    db.run(f"""{CUSTOMERS} {NOTES} INSERT INTO note SELECT n, 1, '' FROM {db.numbers(1100)};
        CREATE TABLE star (note_id int); INSERT INTO star VALUES (1100), (1101)""")
    db.run(
        postgres="""DROP ROLE IF EXISTS reader; CREATE ROLE reader LOGIN PASSWORD 'x';
            GRANT USAGE ON SCHEMA public TO reader; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader""",
        mariadb="CREATE OR REPLACE USER reader@localhost; GRANT SELECT ON * TO reader@localhost",
    )
    url = f"{db.url}&user=reader&password=x" if engine == "postgres" else db.url.replace("root@", "reader@")
    db.serve(customer() + table("note") + table("star", "delete", "note_id=note.id"), url=url)
    assert list(db.export().counts.values()) == [1, 1100, 1]
    with pytest.raises(SourceError, match=r"privilege|refused the login"):
        db.erase()
