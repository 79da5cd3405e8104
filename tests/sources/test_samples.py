"""The unedited draft, on public databases that the code knows nothing about."""

from infrastructure.mapping.draft.drafting import draft_map
from tests.sources.samples import load_pagila


def serve_draft(db):
    db.serve(draft_map(db.settings()), region=None)
    assert db.findings("error") == []


def lost_rows(before, after):
    assert {name: len(rows) for name, rows in before.items()} == {n: len(rows) for n, rows in after.items()}
    lost = {name.lower(): set(rows) - set(after[name]) for name, rows in before.items()}
    return {name: rows for name, rows in lost.items() if rows}


def test_chinooks_customers_are_exported_and_erased_and_nobody_else(chinook):
    serve_draft(chinook)
    assert chinook.find(phone="+551239235555") == chinook.find(email="LuisG@Embraer.com.br")
    people = [
        chinook.find(email="LuisG@Embraer.com.br"),
        chinook.find(phone="+497112842222"),
        chinook.find(email="STANISŁAW.WÓJCIK@wp.pl"),
    ]
    assert [person.contact_ids for person in people] == [("1",), ("2",), ("49",)]
    before, values = chinook.dump(), []
    for person in people:
        export = chinook.export(person)
        counts = {name.lower().replace("_", ""): rows for name, rows in export.counts.items()}
        assert counts == {"main.customer": 1, "main.invoice": 7, "main.invoiceline": 38}
        [row] = export.rows(chinook.sources.contact_table.removeprefix("main."))
        row = {name.lower().replace("_", ""): cell for name, cell in row.items()}
        values += [row[name] for name in ("lastname", "email", "phone", "address")]
        chinook.erase(person)
    after = chinook.dump()
    assert [value for value in values if value in str(before) and value not in str(after)] == values
    lost = lost_rows(before, after)
    assert {name: len(rows) for name, rows in lost.items()} == {"customer": 3, "invoice": 21}
    assert {row.split(", ")[1] for row in lost["invoice"]} == {"1", "2", "49"}


def test_pagilas_customers_are_exported_and_erased_and_nobody_else(open_company, postgres, samples):
    pagila = open_company("postgres", load_pagila(postgres, samples))
    serve_draft(pagila)
    mary = pagila.find(email="mary.smith@sakilacustomer.org")
    patricia = pagila.find(email="patricia.johnson@sakilacustomer.org")
    for person, rows in ((mary, 32), (patricia, 27), ("182", 26)):
        expected = {"main.customer": 1, "main.address": 1, "main.rental": rows, "main.payment": rows}
        assert pagila.export(person).counts == expected
    before = pagila.dump()
    addresses = [pagila.erase(person)["address"] for person in (mary, patricia)]
    assert [(address.rows, address.shared_rows) for address in addresses] == [(1, 0), (0, 1)]
    lost = lost_rows(before, after := pagila.dump())
    ids = {name: sorted(row.split(",")[0] for row in rows) for name, rows in lost.items()}
    assert ids == {"customer": ["(1", "(2"], "address": ["(5"]}
    assert not any(value in str(after) for value in ("MARY.SMITH", "PATRICIA.JOHNSON", "1913 Hanoi Way"))
