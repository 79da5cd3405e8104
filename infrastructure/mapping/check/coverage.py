"""What the schema has that the map does not mention."""

from collections.abc import Iterator

from domain.data_map.findings import Flaw
from domain.data_map.model import DataMap
from domain.data_map.paths import column_of
from domain.data_map.plan import Mapped, Plan
from domain.data_map.schema import Table
from domain.kinds import EraseAction
from domain.suggestions import nearest
from domain.traces.columns import searchable_columns
from infrastructure.mapping.draft.columns import guess, is_secret, looks_personal


def forgotten_tables(plan: Plan) -> Iterator[Flaw]:
    fix = "Add it to the map, or to `ignore` if it holds nothing about these people."
    for table in _unmentioned(plan):
        if table.is_view or _is_covered_by_parent(plan, table):
            continue
        links = [
            key for key in plan.likely_references if key.table == table.name and key.target in plan.tables
        ]
        if links:
            verb = "refers" if links[0].enforced else "seems to refer"
            yield Flaw(
                table.name, f"The table is not in the map, but {links[0]} {verb} to {links[0].target}.", fix
            )
        elif personal := looks_personal(table):
            yield Flaw(
                table.name, f"The table is not in the map, but looks personal: {', '.join(personal)}.", fix
            )


def gaps(plan: Plan, data_map: DataMap) -> Iterator[Flaw]:
    for name in data_map.ignore:
        if plan.schema.find(name) is None:
            fix = nearest(name, plan.schema.tables).strip() or "Remove it from `ignore`."
            yield Flaw(name, "The table is under `ignore`, but the database has none of that name.", fix)
    places = [
        f"{name}.{c.name}" for name, table in plan.schema.tables.items() for c in searchable_columns(table)
    ]
    for place in data_map.traces.columns.keys() - set(places):
        problem = f'[traces.columns] has "{place}", but the database has no such text column.'
        yield Flaw(None, problem, nearest(place, places).strip() or "Remove it.")
    for place in data_map.text_columns:
        table_name, _, name = place.rpartition(".")
        if not (
            (found := plan.schema.find(table_name))
            and name in found.columns
            and found.columns[name].is_binary_text
        ):
            problem = f'`text_columns` has "{place}", which is no binary column of MariaDB, MySQL or SQLite.'
            yield Flaw(None, problem, "Remove it.")
    for table in _unmentioned(plan):
        if table.is_stored_view and looks_personal(table):
            problem = "This materialized view keeps erased values until it is refreshed."
            yield Flaw(table.name, problem, "Refresh it on a schedule, and add it to `ignore`.")
    for mapped in plan.tables.values():
        yield from _unlisted_columns(plan, mapped)
        yield from _unfollowed_owner(plan, mapped)
        yield from _unconfined(plan, mapped)
        yield from _stray_labels(mapped)


def _is_covered_by_parent(plan: Plan, table: Table) -> bool:
    """A query of the parent has its rows, but not any columns of its own."""
    parent = plan.schema.tables.get(table.parent or "")
    if parent is None or table.columns.keys() - parent.columns.keys():
        return False
    return parent.name in plan.tables or parent.name in plan.ignored or _is_covered_by_parent(plan, parent)


def _unconfined(plan: Plan, mapped: Mapped) -> Iterator[Flaw]:
    is_searched = any(each.details for each in (mapped, *mapped.parts)) or mapped is plan.contact
    if plan.scopes and is_searched and mapped.name not in plan.scopes and mapped.rules.scope is None:
        problem = "No `scope` confines this table, so another tenant's rows may be found by email or phone."
        yield Flaw(
            mapped.label, problem, "Give it a `scope`, or `scope = {}` if all its rows are this tenant's."
        )


def _stray_labels(mapped: Mapped) -> Iterator[Flaw]:
    keys = mapped.rules.key_value.secret if mapped.rules.key_value else ()
    for name in (name for name in mapped.rules.labels if not mapped.table.find(name) and name not in keys):
        fix = nearest(name, mapped.table.columns).strip() or "Remove it."
        yield Flaw(mapped.label, f'`labels` has "{name}", which is no column.', fix)


def _unmentioned(plan: Plan) -> list[Table]:
    return [
        t for name, t in plan.schema.tables.items() if name not in plan.tables and name not in plan.ignored
    ]


def _unlisted_columns(plan: Plan, mapped: Mapped) -> Iterator[Flaw]:
    keys = {name for key in plan.likely_references if key.table == mapped.name for name in key.columns}
    owners = (mapped, *mapped.parts)
    listed = {*mapped.rules.not_personal, *keys, *(n for m in owners for n in (*m.erased, *m.masked_paths))}
    listed.update(d.column for m in owners for d in m.details if d.form == "mention")
    listed.update([pairs.key, pairs.value] if (pairs := mapped.rules.key_value) else ())
    for column in mapped.table.columns.values():
        if column.name in (*listed, *map(column_of, mapped.rules.not_theirs)) or column.formula is not None:
            continue
        found = guess(mapped.table, column)
        if is_secret(mapped.table, column):
            problem = f'"{column.name}" looks like a secret, and would be exported.'
            yield Flaw(mapped.label, problem, "List it under `secret`, or under `not_personal`.")
        elif found and mapped.rules.erase is EraseAction.ANONYMIZE:
            problem = f'"{column.name}" looks personal, and an erasure would leave it.'
            yield Flaw(mapped.label, problem, "List it under `personal`, or under `not_personal`.")


def _unfollowed_owner(plan: Plan, mapped: Mapped) -> Iterator[Flaw]:
    if mapped is plan.contact:
        if mapped.rules.belongs_to:
            problem = "`belongs_to` is not followed on the contact table: it could only lead to someone else."
            yield Flaw(mapped.label, problem, "Remove it.")
    elif plan.contact and not any(plan.direct_links(each) for each in (mapped, *mapped.parts)):
        for key in plan.references_to(plan.contact.name):
            if key.table == mapped.name:
                problem = (
                    f"{key} names a contact but is not a link, so a row may be taken though it names another."
                )
                yield Flaw(mapped.label, problem, "If it says whose the row is, add it to `belongs_to`.")
