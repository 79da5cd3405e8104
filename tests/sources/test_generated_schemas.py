"""Generated schemas and people, against a model that works on Python sets and knows no SQL."""

import itertools
from dataclasses import dataclass, field

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.identity.subject import Subject
from infrastructure.sources.sql import keys

IDS = (1, 2, 3, 4)
EMAILS = (None, "ana@mail.example", " ANA@mail.example", "ána@mail.example")


@dataclass
class Pointer:
    """A column that points at `target`. The map may follow it down to this table, or up to the target."""

    column: str
    target: int
    enforced: bool
    followed: str | None


@dataclass
class Table:
    action: str
    composite: bool
    by_email: bool
    pointers: list = field(default_factory=list)
    rows: dict = field(default_factory=dict)


@st.composite
def worlds(draw):
    """Table 0 holds the contacts. Each other table has a link to an earlier one; more links go anywhere."""
    actions = st.sampled_from(["delete", "anonymize", "retain"])
    tables = [Table(draw(actions), False, False)]
    for number in range(1, draw(st.integers(2, 5))):
        tables.append(Table(draw(actions), draw(st.booleans()), draw(st.integers(0, 3)) == 0))
        earlier = draw(st.integers(0, number - 1))
        owner, target, way = (
            (earlier, number, "up") if draw(st.integers(0, 2)) == 0 else (number, earlier, "down")
        )
        tables[owner].pointers.append(Pointer(f"p{number}", target, draw(st.booleans()), way))
    anywhere = st.integers(0, len(tables) - 1)
    for number, (owner, target) in enumerate(draw(st.lists(st.tuples(anywhere, anywhere), max_size=4))):
        followed = draw(st.sampled_from([None, "down"])) if owner else None
        tables[owner].pointers.append(
            Pointer(f"q{number}", target, not followed or draw(st.booleans()), followed)
        )
    for number, table in enumerate(tables):
        for id in IDS:
            row = {pointer.column: draw(st.sampled_from([*IDS, None])) for pointer in table.pointers}
            email = draw(st.sampled_from(EMAILS)) if table.by_email else None
            table.rows[id] = row | {"email": email, "private": f"t{number}r{id}"}
    return tables


def edges(tables):
    for number, table in enumerate(tables):
        for pointer, (id, row) in itertools.product(table.pointers, table.rows.items()):
            if row[pointer.column]:
                yield (number, id), (pointer.target, row[pointer.column]), pointer.followed


def reach(tables, *, not_upwards_to=frozenset()):
    all_edges = list(edges(tables))
    naming = [(row, target) for row, target, way in all_edges if way == "down" and target[0] == 0]
    foreign = {row for row, _ in naming} - {row for row, target in naming if target == (0, 1)}
    found = {(0, 1)} | {
        (number, id)
        for number, table in enumerate(tables)
        for id, row in table.rows.items()
        if (row["email"] or "").strip().lower() == "ana@mail.example" and (number, id) not in foreign
    }
    while True:
        below = {row for row, target, way in all_edges if way == "down" and target in found}
        above = {target for row, target, way in all_edges if way == "up" and row in found} - not_upwards_to
        if not (new := (below | above) - foreign - found):
            return found
        found |= new


def used_by_others_than(tables, owners):
    return {target for row, target, _ in edges(tables) if row not in owners}


def key_columns(table, name):
    return [f"{name}_a", f"{name}_b"] if table.composite else [name]


def key_values(table, id):
    """A composite key repeats each of its parts, so that matching on one part alone goes wrong."""
    if table.composite:
        return [None, None] if id is None else [(id - 1) // 2 + 1, (id - 1) % 2 + 1]
    return [id]


def cells(tables, table, id, row):
    pointed = [part for p in table.pointers for part in key_values(tables[p.target], row[p.column])]
    return (*key_values(table, id), *pointed, row["email"], row["private"])


def build(db, tables):
    statements, constraints = [], []
    for number, table in enumerate(tables):
        own = key_columns(table, "id")
        columns = own + [name for p in table.pointers for name in key_columns(tables[p.target], p.column)]
        parts = [f"{name} int" for name in columns] + ["email varchar(40)", "private varchar(20)"]
        parts.append(f"PRIMARY KEY ({', '.join(own)})")
        for pointer in (pointer for pointer in table.pointers if pointer.enforced):
            names = [", ".join(key_columns(tables[pointer.target], name)) for name in (pointer.column, "id")]
            key = f"FOREIGN KEY ({names[0]}) REFERENCES t{pointer.target} ({names[1]})"
            parts += [key] * (db.engine == "sqlite")
            constraints += [f"ALTER TABLE t{number} ADD {key}"] * (db.engine != "sqlite")
        rows = ", ".join(
            repr(cells(tables, table, *item)).replace("None", "NULL") for item in table.rows.items()
        )
        statements += [f"CREATE TABLE t{number} ({', '.join(parts)})", f"INSERT INTO t{number} VALUES {rows}"]
    db.run("", mariadb="SET foreign_key_checks = 0")
    db.run("".join(f"DROP TABLE IF EXISTS t{n} {'CASCADE' * (db.engine == 'postgres')};" for n in range(5)))
    db.run(";".join(statements + constraints))


def map_of(tables):
    links = {number: [] for number in range(len(tables))}
    for number, table in enumerate(tables):
        for pointer in (pointer for pointer in table.pointers if pointer.followed):
            sides = [(number, pointer.column), (pointer.target, "id")][
                :: 1 if pointer.followed == "down" else -1
            ]
            pairs = zip(*(key_columns(tables[pointer.target], name) for _, name in sides), strict=True)
            on = ", ".join(f'{own} = "{other}"' for own, other in pairs)
            links[sides[0][0]].append(f'{{ table = "t{sides[1][0]}", on = {{ {on} }} }}')
    return "\n".join(
        f"""[tables.t{number}]
        identify = {{ {'contact_id = "id"' if number == 0 else 'email = "email"' * table.by_email} }}
        belongs_to = [{", ".join(links[number])}]
        erase = "{table.action}"
        reason = "The law"
        personal.private = "identifiers" """
        for number, table in enumerate(tables)
    )


def after_erasing(tables, erased):
    deleted = {row for row in erased if tables[row[0]].action == "delete"}
    expected = {}
    for number, table in enumerate(tables):
        rows = []
        for id, row in table.rows.items():
            cleared = {p.column: None for p in table.pointers if (p.target, row[p.column]) in deleted}
            masked = (number, id) in erased and table.action == "anonymize"
            masks = {"email": None, "private": None} if masked else {}
            if (number, id) not in deleted:
                rows.append(repr(cells(tables, table, id, row | cleared | masks)))
        expected[f"t{number}"] = sorted(rows)
    return expected


@pytest.mark.parametrize("keys_in_memory", [1000, 1], ids=["keys in memory", "keys in the database"])
def test_exactly_the_persons_rows_are_exported_and_erased(db, monkeypatch, keys_in_memory):
    monkeypatch.setattr(keys, "MOST_IN_MEMORY", keys_in_memory)
    subject = Subject(("1",), ("ana@mail.example",))

    @settings(max_examples=30 if db.engine == "sqlite" else 10)
    @given(worlds())
    def agrees_with_the_model(tables):
        build(db, tables)
        db.serve(map_of(tables))
        theirs = reach(tables)
        export, preview = db.export(subject), db.sources.preview(subject)
        exported = [row["private"] for number in range(len(tables)) for row in export.rows(f"t{number}")]
        assert sorted(exported) == sorted(f"t{number}r{id}" for number, id in theirs)

        report, dump = db.erase(subject), db.dump()
        assert [(t.rows, t.shared_rows) for t in preview.values()] == [
            (t.rows + t.shared_rows, t.shared_rows) for t in report.values()
        ]
        # A row that only the person's own shared row points at may be erased or left: both are safe.
        most = least = reach(tables, not_upwards_to=used_by_others_than(tables, theirs))
        while least != (fewer := reach(tables, not_upwards_to=used_by_others_than(tables, least))):
            least = fewer
        erased = {(n, id) for n, id in most if f"t{n}r{id}" not in str(dump)}
        assert {row for row in least if tables[row[0]].action != "retain"} <= erased
        assert dump == after_erasing(tables, erased)

    agrees_with_the_model()
