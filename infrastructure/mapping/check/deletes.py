"""Deletes that a constraint would block, or that would reach further than the map says."""

from collections.abc import Iterator

from domain.data_map.findings import Flaw, Severity
from domain.data_map.obstacles import delete_blocker
from domain.data_map.plan import Mapped, Plan
from domain.data_map.schema import Reference
from domain.kinds import EraseAction


def against_deletes(plan: Plan) -> Iterator[tuple[Severity, Flaw]]:
    for mapped in plan.tables.values():
        for reference in plan.references_to(mapped.name) if mapped.rules.erase is EraseAction.DELETE else ():
            if not _is_harmless(plan, mapped, reference):
                yield from _judge(plan, mapped, reference)


def _is_harmless(plan: Plan, mapped: Mapped, reference: Reference) -> bool:
    holder = plan.tables.get(reference.table)
    only_pointed_at = bool(mapped.links) and not mapped.details and all(k.pointed_at for k in mapped.links)
    if holder is None or holder.rules.erase is not EraseAction.DELETE:
        # A row that someone else points at is shared, and is not deleted.
        return only_pointed_at and holder is None
    if holder.key in plan.keeping and mapped.key not in plan.keeping:
        return False
    followed = [link for link in holder.links if link.reference == reference]
    direct = plan.direct_links(holder)
    return only_pointed_at or any(link in direct or not direct for link in followed)


def _judge(plan: Plan, mapped: Mapped, reference: Reference) -> Iterator[tuple[Severity, Flaw]]:
    flaw = delete_blocker(plan, reference)
    both_go = plan.action(reference.table) is EraseAction.DELETE and reference.table not in plan.keeping
    if flaw and both_go and mapped is not plan.contact:
        problem = f"An erasure will fail if someone else's row refers to the person's through {reference}."
        yield "warning", Flaw(mapped.label, problem, flaw.fix)
    elif flaw:
        yield "error", flaw
    elif reference.table in plan.ignored:
        problem = f"Deleting here will set {reference} to NULL, in a table that the map ignores."
        yield (
            "warning",
            Flaw(mapped.label, problem, f"If those rows are the person's, map {reference.table}."),
        )
