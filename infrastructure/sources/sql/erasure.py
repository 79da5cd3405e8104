"""One erasure in one transaction: fix the rows, refuse what cannot be done, write, and read back."""

from collections.abc import Callable, Sequence

import sqlalchemy as sa
from msgspec import structs

from domain.data_map.findings import Flaw
from domain.data_map.graph import in_order, is_cycle
from domain.data_map.obstacles import against_erasing, clearable, delete_blocker
from domain.data_map.plan import Mapped
from domain.data_map.schema import Reference
from domain.erasure.kept_rows import KeptRows
from domain.identity.subject import Subject
from domain.kinds import EraseAction
from domain.reports import TableErasure
from domain.traces.matching import Needle
from domain.traces.values import Description, Value, values_of
from infrastructure.sources.sql.details import rows_with_details
from infrastructure.sources.sql.engines.dialect import clause
from infrastructure.sources.sql.errors import Refusal, working_on
from infrastructure.sources.sql.keeping import note_kept, pin_kept
from infrastructure.sources.sql.large_objects import objects_in, unlink
from infrastructure.sources.sql.masks import Mask, Masker, allowing_new_vectors
from infrastructure.sources.sql.selection import Selection
from infrastructure.sources.sql.session import Rows, Session, any_of, both, except_for
from infrastructure.sources.sql.target import LOOK_FOR_A_TRIGGER, Target
from infrastructure.sources.sql.traces.redacting import redact_own_rows

RowsOf = Callable[[Mapped], Rows | None]


def erase(
    session: Session, subject: Subject, region: str | None, values: Sequence[Value], *, is_searched: bool
) -> tuple[dict[str, TableErasure], KeptRows]:
    """A trigger may copy old values to where no link leads, so emails and phones are looked for again."""
    selection, plan = Selection(session, subject, region), session.plan
    needles = list(map(Needle, dict.fromkeys((*values, *values_of(subject, Description(), ["email"])))))
    kept = pin_kept(session, selection)
    reasons = {m.label: selection.count_kept(m) for m in plan.tables.values()} if kept else {}

    def not_kept(rows_of: RowsOf) -> RowsOf:
        return lambda mapped: except_for(rows_of(mapped), kept.get(mapped.key))

    first = ErasurePass(session, selection, not_kept(lambda mapped: selection.theirs_alone[mapped.key]))
    tables = first.run(needles, is_searched=is_searched)
    details = Subject((), subject.emails, subject.phones)
    if _tables_holding(session, details, region, not_kept):
        again = Selection(session, details, region)
        for label, copies in ErasurePass(session, again, not_kept(again.to_erase)).run(needles).items():
            if copies.action is not EraseAction.RETAIN:
                tables[label] = structs.replace(tables[label], rows=tables[label].rows + copies.rows)
        if holding := _tables_holding(session, details, region, not_kept):
            problem = "The read-back found new copies of the person's details."
            raise Refusal(Flaw(holding[0], problem, LOOK_FOR_A_TRIGGER))
    tables |= {
        label: structs.replace(tables[label], kept=counts) for label, counts in reasons.items() if counts
    }
    return tables, note_kept(session, kept, subject.contact_ids, needles)


def _tables_holding(
    session: Session, details: Subject, region: str | None, not_kept: Callable[[RowsOf], RowsOf]
) -> list[str]:
    erased = (m for m in session.plan.with_parts.values() if m.rules.erase is not EraseAction.RETAIN)
    holding = [
        mapped
        for mapped in erased
        if mapped is not session.plan.contact and rows_with_details(session, mapped, details, region)
    ]
    if not holding:
        return []
    # A row that belongs to another contact may keep the address.
    found = not_kept(Selection(session, details, region).found_by_details)
    return [m.label for m in holding if session.exists(m.table, found(m))]


class ErasurePass:
    """Erases the rows that `rows_of` gives for each table and part. Targets are by `Mapped.key`."""

    def __init__(self, session: Session, selection: Selection, rows_of: RowsOf) -> None:
        self._session = session
        self._plan = session.plan
        self._selection = selection
        self._rows = {key: selection.erased_here(m, rows_of(m)) for key, m in self._plan.with_parts.items()}
        self._to_mask: dict[str, Target] = {}
        self._to_delete: dict[str, Target] = {}
        self._masks: dict[str, dict[str, Mask]] = {}
        self._objects: set[int] = set()

    def run(self, needles: Sequence[Needle] = (), *, is_searched: bool = False) -> dict[str, TableErasure]:
        counts = {key: self._fix(mapped) for key, mapped in self._plan.with_parts.items()}
        report = {mapped.label: self._report(mapped, counts) for mapped in self._plan.tables.values()}
        loose_ends = self._loose_ends()
        # First, while the columns that say whose a row is are still there.
        for key, mapped in self._plan.with_parts.items():
            own = self._rows[key]
            if redacted := redact_own_rows(self._session, mapped, own, needles, is_searched=is_searched):
                was = report[mapped.label]
                report[mapped.label] = structs.replace(
                    was, redacted=(was.redacted or {}) | redacted, reason=mapped.rules.reason
                )
        # A key cannot change while rows that are about to be deleted still refer to it.
        late = [key for key, target in self._to_mask.items() if target.count and self._masks_a_key(key)]
        self._mask([key for key, target in self._to_mask.items() if target.count and key not in late])
        for reference, rows in loose_ends.items():
            self._clear(reference, rows)
        self._delete([name for name, target in self._to_delete.items() if target.count])
        self._mask(late)
        self._read_back()
        unlink(self._session, self._objects)
        return report

    def _fix(self, mapped: Mapped) -> int:
        action, rows = mapped.rules.erase, self._rows[mapped.key]
        if action is EraseAction.RETAIN or rows is None or mapped.has_nothing_to_mask:
            with working_on(mapped.label):
                return self._session.count(mapped.table, rows)
        has_documents = action is EraseAction.ANONYMIZE and bool(mapped.paths)
        target = Target.fix(
            self._session,
            self._selection.keys,
            mapped,
            rows,
            self._changing(mapped),
            has_documents=has_documents,
        )
        for flaw in against_erasing(self._plan, mapped) if target.count else ():
            raise Refusal(flaw)
        with working_on(mapped.label):
            self._objects |= objects_in(self._session, mapped, rows)
        # Kept even with no rows, because a trigger may add some before the read-back.
        (self._to_delete if action is EraseAction.DELETE else self._to_mask)[mapped.key] = target
        return target.count

    def _report(self, mapped: Mapped, counts: dict[str, int]) -> TableErasure:
        rows = counts[mapped.key]
        if mapped.rules.parts or self._plan.heirs(mapped):
            any_part = any_of(self._rows[each.key] for each in (mapped, *mapped.parts))
            rows = self._session.count(mapped.table, self._selection.counted_here(mapped, any_part))
        return TableErasure(mapped.rules.erase, rows, self._selection.count_shared(mapped), mapped.reason)

    def _changing(self, mapped: Mapped) -> set[str]:
        """The columns that this erasure may change in the table's rows, itself or through a foreign key."""
        whole = mapped.whole or mapped
        owners = (whole, *whole.parts) if mapped.rules.erase is EraseAction.ANONYMIZE else ()
        changing = {name for m in owners for name in m.written_columns}
        for reference in self._plan.references:
            if reference.table == mapped.name and (target := self._plan.tables.get(reference.target)):
                if target.rules.erase is EraseAction.DELETE:
                    changing.update(clearable(self._plan, reference))
                elif reference.cascades_update and set(reference.target_columns) & set(target.erased):
                    changing.update(reference.columns)
        return changing

    def _masks_a_key(self, name: str) -> bool:
        mapped = self._plan.with_parts[name]
        keys = (key for key in self._plan.references_to(mapped.name) if key.enforced)
        return any(column in mapped.erased for key in keys for column in key.target_columns)

    def _loose_ends(self) -> dict[Reference, Rows]:
        """References to deleted rows from rows that stay."""
        ends = {}
        for name, target in self._to_delete.items():
            for reference in self._plan.references_to(name) if target.count else ():
                going = self._to_delete.get(reference.table)
                pointing = self._selection.keys.pointing_at(reference, target.linked)
                staying = except_for(pointing, going.rows if going else None)
                with working_on(reference.table):
                    if not (
                        staying and self._session.exists(self._plan.schema.tables[reference.table], staying)
                    ):
                        continue
                if flaw := delete_blocker(self._plan, reference):
                    raise Refusal(flaw)
                if clearable(self._plan, reference):
                    self._refuse_other_tenants(reference, staying)
                    ends[reference] = staying
        return ends

    def _refuse_other_tenants(self, reference: Reference, staying: Rows) -> None:
        session, table = self._session, self._plan.schema.tables[reference.table]
        others = except_for(staying, lambda rows: session.scope(table, rows, or_nobodys=True))
        if table.name in self._plan.scopes and session.exists(table, others):
            problem = f"A row of another tenant refers to the person's through {reference}."
            fix = 'Clear that reference by hand, or set erase = "anonymize".'
            raise Refusal(Flaw(self._plan.tables[reference.target].label, problem, fix))

    def _hides_other_parts(self, name: str) -> bool:
        mapped = self._plan.with_parts[name]
        whole = mapped.whole or mapped
        others = (each for each in (whole, *whole.parts) if each is not mapped)
        return any(mapped.written_columns & other.deciding_columns for other in others)

    def _mask(self, names: list[str], *, again: bool = False) -> None:
        for name in sorted(names, key=self._hides_other_parts):
            target = self._to_mask[name]
            with working_on(target.mapped.label):
                count = self._session.count(target.mapped.table, target.rows) if again else target.count
                masks = Masker(self._session, target.mapped, count).masks()
                earlier = self._masks.get(name, {})
                self._masks[name] = allowing_new_vectors(
                    self._session, target.mapped, target.rows, masks, earlier
                )
            target.overwrite(self._masks[name], again=again)
            if target.pinned is None and self._changing(target.mapped) - set(target.mapped.erased):
                # Clearing a reference may hide these rows from the final read-back.
                target.confirm(self._masks[name])

    def _clear(self, reference: Reference, rows: Rows) -> None:
        table = clause(self._plan.schema.tables[reference.table])
        nulls = {table.c[name]: sa.null() for name in clearable(self._plan, reference)}
        with working_on(reference.table):
            self._session.connection.execute(sa.update(table).where(rows(table)).values(nulls))
        if self._session.exists(self._plan.schema.tables[reference.table], rows):
            raise Refusal(
                Flaw(reference.table, "The read-back found a reference that was cleared.", LOOK_FOR_A_TRIGGER)
            )

    def _delete(self, names: list[str], *, again: bool = False) -> None:
        referrers = self._referrers(names)
        for group in in_order(referrers):
            cycle = is_cycle(group, referrers)
            deletes = []
            for target in (self._to_delete[name] for name in group):
                table = clause(target.mapped.table)
                deletes.append(
                    sa.delete(table).where((target.rows if cycle or again else target.linked)(table))
                )
            with working_on(" and ".join(group)):
                if cycle:
                    self._session.dialect.delete_together(self._session.connection, deletes)
                else:
                    self._session.connection.execute(deletes[0])

    def _referrers(self, names: list[str]) -> dict[str, set[str]]:
        """For each table, the tables to delete from first. In a cycle, only foreign keys in use count."""
        keys = [key for key in self._plan.schema.foreign_keys if key.table in names and key.target in names]
        possible = {name: {key.table for key in keys if key.target == name} for name in names}
        groups = {name: group for group in in_order(possible) for name in group}
        real = [key for key in keys if key.table not in groups[key.target] or self._is_in_use(key)]
        return {name: {key.table for key in real if key.target == name} for name in names}

    def _is_in_use(self, key: Reference) -> bool:
        going = self._to_delete[key.table]
        pointing = self._selection.keys.pointing_at(key, self._to_delete[key.target].linked)
        return self._session.exists(going.mapped.table, both(pointing, going.rows))

    def _read_back(self) -> None:
        self._session.dialect.settle(self._session.connection)
        targets = self._to_mask | self._to_delete
        if unfinished := [
            name for name, target in targets.items() if not target.holds(self._masks.get(name))
        ]:
            # A trigger may have copied old values into a history table. One more pass erases those too.
            self._mask([name for name in unfinished if name in self._to_mask], again=True)
            self._delete([name for name in unfinished if name in self._to_delete], again=True)
            for name, target in targets.items():
                target.confirm(self._masks.get(name))
