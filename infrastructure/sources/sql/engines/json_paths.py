"""A column, or a value inside its JSON as text, on any engine."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

from domain.data_map.schema import Column, Kind


def cell(rows: sa.FromClause, column: Column) -> sa.ColumnElement[Any]:
    if column.document is None:
        return rows.c[column.name]
    steps = "".join(
        f"[{step}]" if step.isascii() and step.isdigit() else f'."{step}"' for step in column.path
    )
    path = sa.bindparam(None, f"${steps}", type_=sa.types.NULLTYPE)
    kind = _InText if column.document.kind is not Kind.JSON else _InJson
    return (_InJsonb if column.document.type == "jsonb" else kind)(rows.c[column.document.name], path)


class _InJson(FunctionElement[Any]):
    inherit_cache = True


class _InJsonb(_InJson):
    inherit_cache = True


class _InText(_InJson):
    """The column's type does not promise that it is JSON."""

    inherit_cache = True


@compiles(_InJson, "postgresql")
def _for_postgres(element: _InJson, compiler: SQLCompiler, **options: Any) -> str:
    document, path = (compiler.process(each, **options) for each in element.clauses)
    # Strict, or a key would also be looked for in each element of an array, where no mask reaches.
    strict = f"CAST('strict ' || {path} AS jsonpath)"
    found = f"(jsonb_path_query_first(CAST({document} AS jsonb), {strict}, '{{}}', true) #>> '{{}}')"
    if isinstance(element, _InJsonb):
        return found
    # Even valid json may have a \u0000, which jsonb refuses.
    if (compiler.dialect.server_version_info or ()) >= (16,):
        return f"(CASE WHEN pg_input_is_valid(CAST({document} AS text), 'jsonb') THEN {found} END)"
    # Before version 16 there is no way to ask, and text that only starts like JSON is an error.
    starts_like_json = rf"""{document} ~ '^\s*(\{{\s*"|\[\s*[\{{"])'"""
    return f"(CASE WHEN {starts_like_json} THEN {found} END)" if isinstance(element, _InText) else found


@compiles(_InJson, "mysql")
@compiles(_InJson, "mariadb")
def _for_mysql(element: _InJson, compiler: SQLCompiler, **options: Any) -> str:
    document, path = (compiler.process(each, **options) for each in element.clauses)
    text = f"CAST({document} AS CHAR)"
    return (
        f"(CASE WHEN JSON_VALID({text}) THEN NULLIF(JSON_UNQUOTE(JSON_EXTRACT({text}, {path})), 'null') END)"
    )


@compiles(_InJson, "sqlite")
def _for_sqlite(element: _InJson, compiler: SQLCompiler, **options: Any) -> str:
    document, path = (compiler.process(each, **options) for each in element.clauses)
    text = f"CAST({document} AS TEXT)"
    return f"CAST(CASE WHEN json_valid({text}) THEN json_extract({text}, {path}) END AS TEXT)"
