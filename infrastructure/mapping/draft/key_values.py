"""Key-value tables: which they are, and records whose owner is named by one of their keys."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from domain.data_map.names import words
from domain.data_map.plan import Link
from domain.data_map.schema import Condition, Kind, Reference, Table
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.ownership import Owned
from infrastructure.mapping.sample.contents import Content
from infrastructure.mapping.sample.fields import Field, is_plain_key
from infrastructure.mapping.sample.links import linked_rows
from infrastructure.mapping.sample.people import Origin
from infrastructure.mapping.sample.rows import Row
from infrastructure.sources.sql.traces.describing import is_street_name

_VALUE = re.compile(r"(\w+ )?(value|val|wert|valeur|valor)")
_KEY = re.compile(
    r"(\w+ )*(key|name|property|attribute|attr|setting|schluessel|cle|clave)"
    r"|(\w+ )*(field|attribute|property) id"
)
_STREET = re.compile(r"\d{1,5}[A-Za-z]?,? \w+\.? \w|[^\W\d][\w .'-]{5,40} \d{1,4}[a-z]?(,|$)")
_MOST_COLUMNS = 9


class Pairs(NamedTuple):
    key: str
    value: str


def pairs_in(table: Table) -> Pairs | None:
    """A log of changes, with an old and a new value, is not one."""
    spelt = {name: " ".join(words(name)) for name in table.columns}
    values = [name for name, text in spelt.items() if _VALUE.fullmatch(text)]
    keys = [name for name, text in spelt.items() if _KEY.fullmatch(text) and not table.is_unique((name,))]
    if len(values) != 1 or not keys or len(spelt) > _MOST_COLUMNS:
        return None
    is_text = table.columns[values[0]].kind in (Kind.TEXT, Kind.JSON, Kind.OTHER)
    return Pairs(min(keys, key=lambda name: "key" not in spelt[name]), values[0]) if is_text else None


def fields_by_key(evidence: Evidence, table: Table, pairs: Pairs) -> list[Field]:
    """A key that may itself be personal is left out, and gets what the map says of other keys."""
    cells: dict[str, list[tuple[Row, str]]] = defaultdict(list)
    for row in evidence.sample.rows(table):
        cells[row[pairs.key]] += [(row, row[pairs.value])] if row[pairs.value].strip() else []
    is_an_id = table.columns[pairs.key].kind in (Kind.INTEGER, Kind.UUID)
    named = (key for key in cells if key and (is_an_id or is_plain_key(key, evidence.is_personal)))
    return [Field(key, table.columns[pairs.value], cells[key]) for key in named]


def holds_streets(each: Field) -> bool:
    looks_so = sum(bool(_STREET.match(text)) for _, text in each.cells) >= 0.7 * len(each.cells) > 0
    return looks_so or (bool(each.cells) and is_street_name(each.name))


def details_by_key(evidence: Evidence, references: Sequence[Reference], contact: Table) -> Iterator[Origin]:
    """The phones and streets that contacts have as pairs."""
    for key in (key for key in references if key.target == contact.name):
        table = evidence.sample.schema.tables[key.table]
        for each in fields_by_key(evidence, table, pairs) if (pairs := pairs_in(table)) else ():
            if pairs and (each.holds is Content.PHONE or holds_streets(each)):
                link = narrowed(Link(key, False), ((pairs.key, each.name),))
                yield Origin("phone" if each.holds is Content.PHONE else "street", (pairs.value,), link)


def owned_by_a_key(
    evidence: Evidence, references: Sequence[Reference], by_names: dict[str, Owned]
) -> dict[str, Owned]:
    """The pairs and their record, for each key-value table in which one key holds the contact's id."""
    found: dict[str, Owned] = {}
    people, tables = evidence.people, evidence.sample.schema.tables
    for key in references if people else ():
        table, pairs = tables[key.table], pairs_in(tables[key.table])
        if (
            not (people and pairs)
            or key.target in (people.table.name, key.table)
            or key.where
            or key.table in found
        ):
            continue
        fields = fields_by_key(evidence, table, pairs)
        if not (owner_keys := tuple(_naming_the_owner(evidence, table, key, fields))):
            continue
        where = ((pairs.key, owner_keys if len(owner_keys) > 1 else owner_keys[0]),)
        direct = Reference(table.name, (pairs.value,), people.table.name, (people.id_column,), where=where)
        owned = found[table.name] = Owned(
            table, [Link(direct, False), Link(key, False)], owns_its_record=True
        )
        emails = [
            each for each in fields if each.holds is Content.EMAIL and 2 * each.distinct > len(each.cells)
        ]
        if emails:
            owned.email, owned.email_where = (
                pairs.value,
                ((pairs.key, max(emails, key=lambda e: len(e.cells)).name),),
            )
        named = [row for each in fields if each.name in owner_keys for row, _ in each.cells]
        records = {
            row for some in linked_rows(evidence.sample, Link(key, False), named).values() for row in some
        }
        others = _for_other_records(evidence, by_names.get(key.target), records)
        found[key.target] = Owned(tables[key.target], [*others, Link(key, True)])
    return found


def _naming_the_owner(evidence: Evidence, table: Table, key: Reference, fields: list[Field]) -> Iterator[str]:
    in_record: dict[str, set[str]] = defaultdict(set)
    for row, people in evidence.sighted(table).items():
        in_record[row[key.columns[0]]] |= people
    for each in fields:
        judged = [
            (text, people)
            for row, text in each.cells
            if text != "0" and (people := in_record[row[key.columns[0]]])
        ]
        agreeing = [text for text, people in judged if text in people]
        if len(set(agreeing)) >= 2 and len(agreeing) >= 0.9 * len(judged):
            yield each.name


def _for_other_records(evidence: Evidence, owned: Owned | None, records: set[Row]) -> list[Link]:
    """An order's `author` may be whoever entered it, so that link is narrowed to the other kinds
    of record.
    """
    if owned is None:
        return []
    rest = [row for row in evidence.sample.rows(owned.table) if row not in records]
    for name in (name for name in owned.table.columns if words(name)[-1:] in (("type",), ("kind",))):
        kinds = {row[name] for row in rest} - {row[name] for row in records}
        if kinds and all(is_plain_key(kind, evidence.is_personal) for kind in kinds):
            return [
                narrowed(link, ((name, tuple(sorted(kinds))),)) for link in owned.links if not link.pointed_at
            ]
    return []


def narrowed(link: Link, where: Condition) -> Link:
    key = link.reference
    return Link(
        Reference(key.table, key.columns, key.target, key.target_columns, where=key.where + where), False
    )
