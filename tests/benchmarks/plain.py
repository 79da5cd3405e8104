"""Baselines for fulfilment: the work on the source and the files, from a plain loop."""

import os
import zipfile
from contextlib import contextmanager
from unittest import mock

import psycopg

from infrastructure.exports.archive import COMPRESSION_LEVEL
from tests.benchmarks.shop import TABLES, email, rows_of


def _find(customer):
    return f"SELECT id FROM customers WHERE email = '{email(customer)}'"


def least_export(customer):
    copies = [
        f"COPY (SELECT {cells} FROM {table} t WHERE {rows_of(table, customer)}) TO STDOUT {options}"
        for table in TABLES
        for cells, options in (("row_to_json(t)", ""), ("*", "(FORMAT csv, HEADER)"))
    ]
    return ["BEGIN ISOLATION LEVEL REPEATABLE READ", _find(customer), *copies, "COMMIT"]


def least_erasure(customer):
    updates = [
        f"UPDATE {table} SET {column} = NULL WHERE {rows_of(table, customer)}"
        for table, column in TABLES.items()
    ]
    return ["BEGIN", _find(customer), updates[0].replace("SET", "SET email = NULL,"), *updates[1:], "COMMIT"]


@contextmanager
def recording():
    """Gives the statements that sources send inside it, with their values filled in."""
    statements = []

    def noting(method):
        def call(cursor, query, params=None, **options):
            statements.append(cursor.mogrify(query, params))
            return method(cursor, query, params, **options)

        return call

    cursor = psycopg.ClientCursor
    with (
        mock.patch.object(cursor, "execute", noting(cursor.execute)),
        mock.patch.object(cursor, "copy", noting(cursor.copy)),
    ):
        yield statements


def run(url, folder, scripts):
    """Each script that has a COPY gets a ZIP of its own, flushed to disk."""
    with (
        psycopg.connect(url, autocommit=True, prepare_threshold=None) as connection,
        connection.cursor() as cursor,
    ):
        for number, script in enumerate(scripts):
            if not any(statement.startswith("COPY") for statement in script):
                _execute(cursor, script, None)
                continue
            with (folder / f"{number}.zip").open("wb") as file:
                with zipfile.ZipFile(
                    file, "w", zipfile.ZIP_DEFLATED, compresslevel=COMPRESSION_LEVEL
                ) as archive:
                    _execute(cursor, script, archive)
                file.flush()
                os.fsync(file.fileno())


def _execute(cursor, script, archive):
    for number, statement in enumerate(script):
        if statement.startswith("COPY"):
            with archive.open(str(number), "w", force_zip64=True) as entry, cursor.copy(statement) as rows:
                chunk = bytearray()
                for row in rows:
                    chunk += row
                    if len(chunk) > 2**18:
                        entry.write(chunk)
                        chunk.clear()
                entry.write(chunk)
            continue
        if statement.startswith("BEGIN") and cursor.connection.info.transaction_status:
            cursor.execute("ROLLBACK")
        if cursor.execute(statement).description:
            cursor.fetchall()
