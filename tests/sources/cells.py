"""What an export shows and what an erasure changes, cell by cell, in a form that is short to write.

A row is named by its table and its first column, and rows are separated by semicolons.
"""

from datetime import UTC, datetime

NOW = datetime(2026, 12, 1, 9, 30, tzinfo=UTC)

PEOPLE = """
CREATE TABLE users (id int PRIMARY KEY, name varchar(80), email varchar(80));
INSERT INTO users VALUES (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
"""
USERS = """
[tables.users]
identify = { contact_id = "id", email = "email" }
erase = "anonymize"
personal = { name = "identifiers" }
"""
OF_USER = 'belongs_to = [{ table = "users", on = { user_id = "id" } }]'


def serve(db, map_text, region="US"):
    db.serve(map_text, region, clock=lambda: NOW)
    assert [finding.message for finding in db.findings("error")] == []


def listed(text):
    return {" ".join(entry.split()) for entry in text.split(";") if entry.strip()}


def stored(db, tables=None):
    """Read directly, with none of the product's code."""
    rows = {}
    for table in tables or db.dump():
        cursor = db.connection.cursor()
        cursor.execute(f'SELECT * FROM "{table}"'.replace(".", '"."'))
        names = [column[0] for column in cursor.description]
        rows |= {f"{table} {row[0]}": dict(zip(names, row, strict=True)) for row in cursor.fetchall()}
    return rows


def exported(db, who="1", **options):
    """A whole row is `notes 1`. One without a cell, or with other text in it, is `notes 1 -body`."""
    export = db.export(who, **options)
    tables = [name.removeprefix("main.") for name in export.manifest["tables"]]
    rows, entries = stored(db, tables), []
    for table in tables:
        for row in export.rows(table):
            name = f"{table} {next(iter(row.values()))}"
            lacking = (f"-{c}" for c, cell in rows[name].items() if not _is_shown(cell, row.get(c)))
            entries.append(" ".join([name, *lacking]))
    assert len(entries) == len(set(entries))
    return set(entries)


def erased(db, who="1"):
    """Changed cells are `notes 1 title body`. Otherwise a row is `notes 1 gone` or `notes 1 new`."""
    before = stored(db)
    db.report = db.erase(who, lambda *_: None)
    return changes(before, stored(db))


def changes(before, after):
    entries = {f"{name} gone" for name in before.keys() - after.keys()}
    entries |= {f"{name} new" for name in after.keys() - before.keys()}
    for name in before.keys() & after.keys():
        if columns := [column for column, cell in before[name].items() if cell != after[name][column]]:
            entries.add(" ".join([name, *columns]))
    return entries


def _is_shown(cell, shown):
    if isinstance(cell, str) and isinstance(shown, str):
        return cell == shown
    return (cell is None) == (shown is None)
