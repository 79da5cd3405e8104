"""Links such as owner_type and owner_id, where each row names the table that it points at."""

import sqlalchemy as sa

from domain.data_map.guessed_references import polymorphic_columns
from domain.data_map.names import nouns
from domain.data_map.schema import Reference, Table
from infrastructure.sources.sql.engines.dialect import among, clause
from infrastructure.sources.sql.session import Session

_ROWS_LOOKED_AT = 100_000


def polymorphic_references(session: Session, contact: Table, id_column: str) -> list[Reference]:
    """Only asks whether the rows use a name made up here, so no stored value reaches the draft."""
    references = []
    for table in session.plan.schema.tables.values():
        for id_name, type_name in () if table.is_view or table is contact else polymorphic_columns(table):
            kinds = sa.select(session.dialect.text(clause(table).c[type_name]).label("kind")).limit(
                _ROWS_LOOKED_AT
            )
            kind, names = kinds.subquery().c.kind, _class_names(contact)
            used = set(session.connection.scalars(sa.select(kind).distinct().where(among(kind, names))))
            references += [
                Reference(table.name, (id_name,), contact.name, (id_column,), where=((type_name, name),))
                for name in names
                if name in used
            ]
    return references


def _class_names(table: Table) -> list[str]:
    parts = [word.capitalize() for word in nouns(table.bare_name)]
    name = "".join(parts)
    in_module = f"{parts[0]}::{''.join(parts[1:])}" if len(parts) > 1 else name
    names = [
        name,
        in_module,
        f"App\\Models\\{name}",
        f"App\\{name}",
        "_".join(parts).lower(),
        table.bare_name,
    ]
    return list(dict.fromkeys(names))
