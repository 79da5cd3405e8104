"""Schema constraints that block an erasure. The map check reports them, and an erasure refuses to run."""

from collections.abc import Iterator

from domain.data_map.findings import Flaw
from domain.data_map.plan import Mapped, Plan
from domain.data_map.schema import Column, Kind, Reference, mentions
from domain.kinds import EraseAction


def masked_columns(plan: Plan, mapped: Mapped) -> list[Column]:
    """The columns to mask, except generated ones and those that ON UPDATE CASCADE will change."""
    following = {
        own
        for key in plan.schema.foreign_keys
        if key.table == mapped.name and key.cascades_update and key.target in plan.tables
        for own, other in zip(key.columns, key.target_columns, strict=True)
        if other in plan.tables[key.target].erased and plan.action(key.target) == "anonymize"
    }
    columns = (mapped.table.columns[name] for name in mapped.erased if name not in following)
    return [column for column in columns if column.formula is None]


def clearable(plan: Plan, reference: Reference) -> list[str]:
    """The columns to set to NULL to end the reference. Of (shop_id, buyer), only buyer."""
    table = plan.schema.tables[reference.table]
    columns = (table.columns[name] for name in reference.columns if name in table.columns)
    nullable = [column.name for column in columns if column.nullable and column.formula is None]
    others = (
        key for key in plan.references if key.table == reference.table and key.columns != reference.columns
    )
    in_use = {name for key in others for name in key.columns}
    return [name for name in nullable if name not in in_use] or nullable


def delete_blocker(plan: Plan, reference: Reference) -> Flaw | None:
    """Why this reference blocks deleting its target. None if it can be set to NULL or left dangling."""
    label, action = plan.tables[reference.target].label, plan.action(reference.table)
    instead = f'set erase = "anonymize" on {label}'
    if action is None and reference.table not in plan.ignored:
        problem = f"{reference} refers to rows that are to be deleted, and its table is not in the map."
        return Flaw(label, problem, f"Add {reference.table} to the map, or {instead}.")
    if reference.cascades_delete and action is EraseAction.RETAIN:
        problem = f"Deleting here would cascade through {reference} into rows that must be retained."
        return Flaw(label, problem, f"Change that foreign key, or {instead}.")
    if clearable(plan, reference) or not reference.enforced:
        return None
    effect = "would cascade into" if reference.cascades_delete else "is blocked by"
    problem = f"Deleting here {effect} rows that stay, because {reference} cannot be NULL."
    return Flaw(label, problem, f"Let that column be NULL, have its rows deleted too, or {instead}.")


def against_erasing(plan: Plan, mapped: Mapped) -> Iterator[Flaw]:
    if mapped.rules.erase is EraseAction.RETAIN:
        return
    if not (mapped.table.is_writable or mapped.has_nothing_to_mask):
        problem = "The view cannot be written to."
        yield Flaw(mapped.label, problem, 'Map the tables behind it, or set erase = "retain" with a reason.')
    if mapped.table.keeps_history:
        problem = "The table is system-versioned, so its history would keep every erased value."
        yield Flaw(mapped.label, problem, 'Drop its versioning, or set erase = "retain" with a reason.')
    if mapped.rules.erase is EraseAction.ANONYMIZE:
        yield from _against_masking(plan, mapped)
        yield from _against_masking_keys(plan, mapped)


def against_keeping(mapped: Mapped) -> Iterator[Flaw]:
    table = mapped.table
    if mapped.rules.keep and not table.row_key:
        problem = "`keep` needs a table with a key, by which a row is found again when it lapses."
        yield Flaw(mapped.label, problem, 'Add a primary key, or set erase = "retain".')
    for column in filter(None, (table.find(keep.since or "") for keep in mapped.rules.keep)):
        if column.kind not in (Kind.DATE, Kind.TIMESTAMP, Kind.INTEGER, Kind.TEXT):
            problem = f'"{column.name}" ({column.type}) holds no date, so no period can run from it.'
            yield Flaw(mapped.label, problem, "Name a date, a timestamp or a Unix time as `since`.")
    for name, wanted in (pair for keep in mapped.rules.keep for pair in (keep.where | keep.unless).items()):
        tested = table.find(name)
        if tested and tested.choices and not tested.type.startswith("set"):
            for one in wanted if isinstance(wanted, tuple) else (wanted,):
                if isinstance(one, str) and one not in ("", *tested.choices):
                    fix = f"Its values are: {', '.join(tested.choices)}."
                    yield Flaw(mapped.label, f'In `keep`, "{name}" can never be "{one}".', fix)


def _against_masking(plan: Plan, mapped: Mapped) -> Iterator[Flaw]:
    written = {column.name for column in masked_columns(plan, mapped)}
    pointers = {name for key in plan.schema.foreign_keys if key.table == mapped.name for name in key.columns}
    for name in mapped.erased:
        column, chosen = mapped.table.columns[name], mapped.rules.replace.get(name)
        if column.formula is not None and not any(mentions(column.formula, other) for other in written):
            problem = f'"{name}" is generated from columns that are not erased.'
            yield Flaw(mapped.label, problem, "List those columns under `personal`.")
        elif name in written and name in pointers and not column.nullable and chosen is None:
            problem = f'"{name}" is a foreign key that cannot be NULL, so no random value fits it.'
            yield Flaw(mapped.label, problem, "Give it a value under `replace`, or delete the rows.")
        elif chosen is not None and mapped.table.is_unique((name,)):
            problem = f'"{name}" is unique, so its `replace` value would fit only the first person.'
            yield Flaw(mapped.label, problem, "Remove it from `replace`, and a unique mask is made.")


def _against_masking_keys(plan: Plan, mapped: Mapped) -> Iterator[Flaw]:
    for reference in plan.references_to(mapped.name):
        holder = plan.tables.get(reference.table)
        followed = holder and any(link.reference == reference for link in holder.links)
        if reference.cascades_update or (followed and plan.action(reference.table) is EraseAction.DELETE):
            continue
        for own, key in zip(reference.columns, reference.target_columns, strict=True):
            if key not in mapped.erased:
                continue
            if reference.enforced:
                problem = f'"{key}" cannot be masked while {reference} refers to it.'
                fix = f'Make that key ON UPDATE CASCADE, or map {reference.table} with erase = "delete".'
                yield Flaw(mapped.label, problem, fix)
            elif holder and holder.rules.erase is EraseAction.ANONYMIZE and own not in holder.erased:
                problem = f'"{key}" is masked, but its copy in {reference} would stay.'
                yield Flaw(mapped.label, problem, f'List "{own}" under `personal` in {holder.label}.')
