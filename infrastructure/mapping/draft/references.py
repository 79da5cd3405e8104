"""References that the data shows or refutes, besides those that keys declare and names suggest."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from domain.data_map.guessed_references import FOREIGN_WORDS
from domain.data_map.names import nouns, singular, words
from domain.data_map.paths import ANY
from domain.data_map.plan import Link
from domain.data_map.schema import Kind, Reference, Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.glossary import in_english, stems
from infrastructure.mapping.draft.key_values import pairs_in
from infrastructure.mapping.draft.person_columns import username_column
from infrastructure.mapping.sample.fields import Field, is_plain_key
from infrastructure.mapping.sample.links import linked_rows
from infrastructure.mapping.sample.rows import Row

_ID_KINDS = (Kind.INTEGER, Kind.DECIMAL, Kind.TEXT, Kind.UUID, Kind.JSON)
_ID_WORDS = frozenset({"id", "pk", "uuid", "key", "ref", "reference", "number", "no", "nr", "code", "fk"})
_ROLES = vocabulary.OWNERS | vocabulary.RECIPIENTS | {"user"}
_KIND_WORDS = frozenset({"type", "model", "class", "table", "entity", "kind"})
_EARLIER = re.compile("histor|version|audit|past|old|archiv|revision|log|snapshot|backup")
_LONG_ID = 12
_MOST_KINDS = 40
_LIKELIEST_PARENTS = 8


def references_in(evidence: Evidence, contact: Table | None, id_column: str) -> list[Reference]:
    tables, by_name = evidence.sample.tables, evidence.sample.plan.likely_references
    polymorphic = [
        key
        for table in tables
        if table is not contact
        for key in _polymorphic(evidence, table, contact, id_column)
    ]
    by_kind = {(key.table, key.columns) for key in polymorphic}
    known = [
        k for k in by_name if k.enforced or ((k.table, k.columns) not in by_kind and _resolves(evidence, k))
    ]
    found = [*known, *polymorphic, *(key for table in tables for key in _copied(table, tables))]
    long_ids = _long_ids(evidence)
    taken = {(key.table, name) for key in found for name in key.columns}
    for table in (table for table in tables if contact and table is not contact):
        free = [each for each in _id_fields(evidence, table) if (table.name, each.name) not in taken]
        named = {each: key for each in free if (key := _by_prefixed_name(evidence, table, each))}
        found += named.values()
        if contact and not any(key.table == table.name and key.target == contact.name for key in found):
            found += _by_username(evidence, table, contact)
        free = [each for each in free if each not in named]
        shown = list(_to_contact(evidence, table, free)) if free else []
        rest = [each for each in free if not any(key.columns == (each.name,) for key in shown)]
        guessed = (_by_stem(evidence, table, each) or _by_value(table, each, long_ids) for each in rest)
        found += [*shown, *filter(None, guessed)]
    return list(dict.fromkeys(found))


def references_to_contact(evidence: Evidence, contact: Table, id_column: str) -> list[Reference]:
    """From key-value tables, before the search has added to the sample."""
    tables = (table for table in evidence.sample.tables if pairs_in(table))
    by_kind = (key for table in tables for key in _polymorphic(evidence, table, contact, id_column))
    return [key for key in (*evidence.sample.plan.likely_references, *by_kind) if key.target == contact.name]


def is_copy(key: Reference, table: Table, original: Table) -> bool:
    return key in _copied(table, [original])


def is_a_list_of(table: Table, whole: Table, references: Sequence[Reference]) -> bool:
    """Whether it only joins that table's rows to others, as user_roles does."""
    pointers = {name for key in references if key.table == table.name for name in key.columns}
    return table.columns.keys() - {*table.primary_key} <= pointers and vocabulary.is_part_of(table, whole)


def _by_username(evidence: Evidence, table: Table, contact: Table) -> Iterator[Reference]:
    """A log of sign-ins names people as they typed it."""
    own, column = username_column(contact), username_column(table)
    has_its_own = column and table.is_unique((column,))
    if own and column and contact.is_unique((own,)) and not has_its_own:
        key = Reference(table.name, (column,), contact.name, (own,))
        if len(linked_rows(evidence.sample, Link(key, False), evidence.sample.rows(table))) >= 3:
            yield key


def is_plain_kind(kind: str, is_personal: Callable[[str], bool]) -> bool:
    """Whether it is a class's name or number, and so may be written into a map."""
    return kind.isdigit() or is_plain_key(kind.replace("\\", "."), is_personal)


def _resolves(evidence: Evidence, key: Reference) -> bool:
    """False if most of its values are no row's."""
    table = evidence.sample.schema.tables[key.table]
    rows = [row for row in evidence.sample.rows(table) if row[key.columns[0]] not in ("", "0", "-1")][:60]
    is_readable = key.target not in evidence.sample.unread
    return (
        len(rows) < 2
        or not is_readable
        or 4 * len(linked_rows(evidence.sample, Link(key, False), rows)) >= len(rows)
    )


def _copied(table: Table, others: Sequence[Table]) -> Iterator[Reference]:
    """A table of earlier versions has the original's columns, among them its key, which repeats there."""
    for other in others:
        key = other.primary_key
        if (
            other is table
            or len(key) != 1
            or key[0] not in table.columns
            or table.is_unique(key)
            or table.parent
        ):
            continue
        has_its_columns = len(other.columns.keys() & table.columns.keys()) >= max(3, 0.6 * len(other.columns))
        name = "".join(nouns(table.bare_name))
        is_named_so = "".join(nouns(other.bare_name)) in name or (
            vocabulary.thing(other) in name and _EARLIER.search(name)
        )
        if has_its_columns and is_named_so:
            yield Reference(table.name, key, other.name, key)


def _id_fields(evidence: Evidence, table: Table) -> list[Field]:
    pairs = pairs_in(table)
    return [
        each
        for each in evidence.fields(table)
        if each.cells and each.column.kind in _ID_KINDS and (each.name,) != table.primary_key
        if ANY not in each.name and not (pairs and each.column.name in pairs)
        if all(len(text) <= 64 and " " not in text and "@" not in text for _, text in each.cells)
    ]


def _by_stem(evidence: Evidence, table: Table, each: Field) -> Reference | None:
    """To the table that it is named after, where the plural is not an English one."""
    said = [word for word in words(each.name) if word not in _ID_WORDS]
    if each.is_path or len(said) != 1 or len(words(each.name)) != 2:
        return None
    keys = [
        Reference(table.name, (each.name,), other.name, other.primary_key)
        for other in evidence.sample.tables
        if other is not table and len(other.primary_key) == len(nouns(other.bare_name)) == 1
        if said[0] in stems(nouns(other.bare_name)[0])
        if other.column(other.primary_key[0]).kind is each.column.kind
    ]
    return keys[0] if len(keys) == 1 and _resolves(evidence, keys[0]) else None


def _by_prefixed_name(evidence: Evidence, table: Table, each: Field) -> Reference | None:
    """Where a table's columns all start with its initials, `rc_actor` is an actor's id."""
    spelt = words(each.name)
    is_prefix = 2 * sum(words(name)[:1] == spelt[:1] for name in table.columns) > len(table.columns) + 1
    target = next(
        (t for t in evidence.sample.tables if nouns(t.bare_name) == spelt[1:] and t is not table), None
    )
    if each.is_path or not (is_prefix and target and len(target.primary_key) == 1):
        return None
    key = Reference(table.name, (each.name,), target.name, target.primary_key)
    return (
        key
        if target.column(target.primary_key[0]).kind is each.column.kind and _resolves(evidence, key)
        else None
    )


def _long_ids(evidence: Evidence) -> dict[str, list[Table]]:
    """The tables that have each as a key. Short ids and numbers coincide between tables."""
    found = defaultdict(list)
    for table in (table for table in evidence.sample.tables if len(table.primary_key) == 1):
        for id in (row[table.primary_key[0]] for row in evidence.sample.rows(table)):
            if _is_long_id(id):
                found[id].append(table)
    return found


def _is_long_id(text: str) -> bool:
    return len(text) >= _LONG_ID and re.fullmatch(r"(?=.*\d)(?=.*\D)[\w-]+", text) is not None


def _by_value(table: Table, each: Field, long_ids: Mapping[str, list[Table]]) -> Reference | None:
    """To the one table whose ids it has."""
    values = set() if each.is_path else {text for _, text in each.cells}
    shared = Counter(other for text in values for other in long_ids.get(text, ()) if other is not table)
    found = [other for other, count in shared.items() if count >= min(3, len(values))]
    return (
        Reference(table.name, (each.name,), found[0].name, found[0].primary_key) if len(found) == 1 else None
    )


def _to_contact(evidence: Evidence, table: Table, fields: list[Field]) -> Iterator[Reference]:
    """A column that has the id of the contact whose details its row holds, or that is named for a person."""
    if (people := evidence.people) is None:
        return
    sighted = evidence.sighted(table)
    for each in fields:
        judged = [(text, sighted[row]) for row, text in each.cells if row in sighted and text != "0"]
        agreeing = [text for text, seen in judged if text in seen]
        said = {in_english(singular(word)) for word in words(each.name)} - _ID_WORDS
        is_named = bool(said & vocabulary.NAMES_A_PERSON) and not said & FOREIGN_WORDS
        # Numbers that rise together agree by chance, so with no name to go by it takes more of them.
        is_shown = len(set(agreeing)) >= (2 if is_named else 5) and len(agreeing) >= 0.9 * len(judged)
        ids = {text for _, text in each.cells} - {"0"}
        is_the_buyer = is_named and said <= vocabulary.BUYERS | {"user"} and words(each.name)[-1] in _ID_WORDS
        # poster, from_member and to_member. A `from` alone may start a range.
        has_a_role = is_named and said <= _ROLES and said != {"from"} and len(ids) >= 5
        has_a_role |= said == {"recipient"} and len(ids) >= 5
        has_a_role &= not any(
            vocabulary.thing(t) in said for t in evidence.sample.tables if t is not people.table
        )
        # In a document, a number that is called user_id may be another system's.
        is_credible = ((is_the_buyer or has_a_role) and not each.is_path) or (
            is_named and all(map(_is_long_id, ids))
        )
        if is_shown or (is_credible and _are_contacts(evidence, ids)):
            yield Reference(table.name, (each.name,), people.table.name, (people.id_column,))


def _are_contacts(evidence: Evidence, ids: set[str]) -> bool:
    return bool(ids and evidence.people and len(evidence.people.load(ids)) >= 0.95 * len(ids))


def _polymorphic(
    evidence: Evidence, table: Table, contact: Table | None, id_column: str
) -> Iterator[Reference]:
    """For each kind that the rows name, the table that is called so, or the contact's if the data says so."""
    rows, sample = evidence.sample.rows(table), evidence.sample
    for id_name, kind_name in _polymorphic_columns(evidence, table) if rows else ():
        by_kind: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            by_kind[row[kind_name]].append(row)
        called, sighted = _kind_names(evidence, table, kind_name), evidence.sighted(table)
        for kind, some in list(by_kind.items())[:_MOST_KINDS]:
            if not is_plain_kind(kind, evidence.is_personal):
                continue
            judged = [row[id_name] for row in some if row in sighted]
            agreeing = [row[id_name] for row in some if row[id_name] in sighted.get(row, ())]
            target = _table_called(called.get(kind, kind), sample.tables)
            is_shown = len(set(agreeing)) > 1 and len(agreeing) >= 0.9 * len(judged)
            is_named = "".join(nouns(kind)[-1:]) in ("principal", *vocabulary.PEOPLE) and len(
                agreeing
            ) == len(judged)
            if target is None and (
                is_shown or (is_named and _are_contacts(evidence, {row[id_name] for row in some}))
            ):
                target = contact
            key = (id_column,) if target is contact else target.primary_key if target else ()
            if target and target is not table and len(key) == 1:
                where = ((kind_name, int(kind) if kind.isdigit() else kind),)
                yield Reference(table.name, (id_name,), target.name, key, where=where)


def _polymorphic_columns(evidence: Evidence, table: Table) -> Iterator[tuple[str, str]]:
    """`owner_id` beside `owner_type`, or an `object_id` beside the one column that names a kind of thing."""
    declared = {
        name for key in evidence.sample.schema.foreign_keys if key.table == table.name for name in key.columns
    }
    kinds = {
        name: spelt[:-1]
        for name in table.columns
        if (spelt := tuple(word for word in words(name) if word not in ("id", "name")))
        if spelt[-1] in _KIND_WORDS
    }
    for name in (
        table.columns.keys() - declared - kinds.keys() - {*table.primary_key[: len(table.primary_key) == 1]}
    ):
        spelt = words(name)
        if len(spelt) < 2 or spelt[-1] not in ("id", "pk"):
            continue
        beside = [kind for kind, stem in kinds.items() if stem == spelt[:-1]]
        if not beside and vocabulary.ANY_ROW.intersection(spelt):
            beside = sorted(kinds, key=lambda kind: not vocabulary.ANY_ROW.intersection(words(kind)))
        yield from ((name, kind) for kind in beside[:1])


def _kind_names(evidence: Evidence, table: Table, column: str) -> dict[str, str]:
    """Where the kinds are rows of a table of their own: what each is called there."""
    keys = (
        k for k in evidence.sample.schema.foreign_keys if k.table == table.name and k.columns == (column,)
    )
    if (key := next(keys, None)) is None:
        return {}
    linked = linked_rows(evidence.sample, Link(key, False), evidence.sample.rows(table))
    kinds = evidence.sample.schema.tables[key.target]
    texts = [name for name, each in kinds.columns.items() if each.kind is Kind.TEXT]
    return {row[column]: " ".join(found[0][name] for name in texts) for row, found in linked.items()}


def _table_called(kind: str, tables: Sequence[Table]) -> Table | None:
    """From a class's name, with or without its module's: Shop::Order, App\\Models\\Order, "shop order"."""
    parts = ["".join(nouns(part)) for part in re.split(r"[\\:. ]+", kind) if part]
    spelt = {table: "".join(nouns(table.bare_name)) for table in tables}
    for fits in (
        lambda table: spelt[table] == "".join(parts),
        lambda table: spelt[table] == "".join(parts[-1:]),
        lambda table: parts and parts[-1] in ("".join(nouns(table.bare_name)[at:]) for at in (1, 2)),
    ):
        if found := sorted(filter(fits, tables), key=lambda table: len(table.name)):
            return found[0]
    return None


def unnamed_references(
    evidence: Evidence, table: Table, parents: Sequence[Table], known: Sequence[Reference]
) -> Iterator[Reference]:
    """To try against the data: from each column that could be an id, to the tables that it could
    be one of.
    """
    taken = {name for key in known if key.table == table.name for name in key.columns}
    referrers = Counter(key.target for key in known)
    likeliest = sorted(parents, key=lambda parent: -referrers[parent.name])[:_LIKELIEST_PARENTS]
    for each in _id_fields(evidence, table):
        if each.name in taken or each.distinct < min(2, len(each.cells)):
            continue
        said = {singular(word) for word in words(each.name)}
        named = [parent for parent in parents if vocabulary.thing(parent) in said]
        values = {text for _, text in each.cells}
        for parent in named or (likeliest if not each.is_path and each.distinct >= 5 else ()):
            for other in evidence.fields(parent):
                is_a_key = parent.is_unique((other.name,)) or (
                    other.distinct == len(other.cells)
                    and bool(named)
                    and words(other.name)[-1:] == words(each.name)[-1:]
                )
                could_be = other.is_numeric == each.is_numeric and (
                    bool(named) or each.is_numeric or not values.isdisjoint(text for _, text in other.cells)
                )
                if is_a_key and could_be and other.cells and not other.is_path:
                    yield Reference(table.name, (each.name,), parent.name, (other.name,))
