"""The rows of one table that are about to be written, identified so that they can be read back."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from domain.data_map.findings import Flaw
from domain.data_map.plan import Mapped
from infrastructure.sources.sql.documents import are_masked, mask_documents
from infrastructure.sources.sql.engines.dialect import clause
from infrastructure.sources.sql.errors import Refusal, working_on
from infrastructure.sources.sql.keys import Keys
from infrastructure.sources.sql.masks import Mask
from infrastructure.sources.sql.session import Rows, Session, except_for

LOOK_FOR_A_TRIGGER = "Look for a trigger, a rule or a row policy that undoes the change."


@dataclass(frozen=True)
class Target:
    """`linked` finds the rows as the map does. `pinned` finds them by key, whatever else has changed."""

    session: Session
    mapped: Mapped
    count: int
    linked: Rows
    pinned: Rows | None
    # Whether the paths in its documents are to be masked too.
    has_documents: bool = False

    @property
    def by_key(self) -> bool:
        """Whether a write to another part of the rows may already have changed what the map finds them by."""
        return bool(self.mapped.parts or self.mapped.whole or self.has_documents)

    @classmethod
    def fix(
        cls,
        session: Session,
        keys: Keys,
        mapped: Mapped,
        rows: Rows,
        changing: Collection[str],
        *,
        has_documents: bool = False,
    ) -> "Target":
        table = mapped.table
        steady = (key for key in table.keys if not any(name in changing for name in key))
        key = next(
            (k for k in steady if k == table.primary_key or not any(table.columns[n].nullable for n in k)),
            None,
        )
        slips = not mapped.deciding_columns.isdisjoint(changing)
        with working_on(mapped.label):
            pinned = keys.pin(table, key, rows, however_many=slips) if key else None
            count = pinned.size if pinned and pinned.size else session.count(table, rows)
        return cls(session, mapped, count, rows, pinned, has_documents)

    def rows(self, table: sa.FromClause) -> sa.ColumnElement[bool]:
        return self.linked(table) | self.pinned(table) if self.pinned else self.linked(table)

    def overwrite(self, masks: Mapping[str, Mask], *, again: bool = False) -> None:
        if self.pinned is None:
            self._confirm_found(again)
            # Rows without a key cannot be found again once their identifying columns change. So the other
            # columns are written and read back first.
            deciding = {name: masks[name] for name in masks if name in self.mapped.deciding_columns}
            others = {name: masks[name] for name in masks if name not in deciding}
            if others and (deciding or self.has_documents):
                self._update(self.linked, others)
                self._confirm(self._has(others), others)
                masks = deciding
            self._mask_documents()
            if masks and self.has_documents:
                self._confirm_found(again)
        self._update(self.rows if again or self.by_key else self.linked, masks)
        if self.pinned:
            self._mask_documents()

    def holds(self, masks: Mapping[str, Mask] | None) -> bool:
        """Whether every row has these values or, with None, is gone."""
        with working_on(self.mapped.label):
            return self._has(masks) and (
                not self.has_documents or are_masked(self.session, self.mapped, self.rows)
            )

    def confirm(self, masks: Mapping[str, Mask] | None) -> None:
        self._confirm(self.holds(masks), masks)

    def _has(self, masks: Mapping[str, Mask] | None) -> bool:
        if masks is not None and not masks:
            return True
        done = None if masks is None else _having(masks)
        with working_on(self.mapped.label):
            return not self.session.exists(self.mapped.table, except_for(self.rows, done))

    def _confirm(self, is_so: bool, masks: Mapping[str, Mask] | None) -> None:
        if not is_so:
            left = "rows that were deleted" if masks is None else "values other than those written"
            raise Refusal(Flaw(self.mapped.label, f"The read-back found {left}.", LOOK_FOR_A_TRIGGER))

    def _confirm_found(self, again: bool) -> None:
        if self.by_key and not again and self.session.count(self.mapped.table, self.linked) < self.count:
            problem = "Masking one part of a row hides it from the rest of the erasure, as it has no key."
            raise Refusal(Flaw(self.mapped.label, problem, "Add a primary key."))

    def _mask_documents(self) -> None:
        if self.has_documents:
            with working_on(self.mapped.label):
                mask_documents(self.session, self.mapped, self.rows)

    def _update(self, rows: Rows, masks: Mapping[str, Mask]) -> None:
        if masks:
            table = clause(self.mapped.table)
            values = {table.c[name]: mask.written for name, mask in masks.items()}
            with working_on(self.mapped.label):
                self.session.connection.execute(sa.update(table).where(rows(table)).values(values))


def _having(masks: Mapping[str, Mask]) -> Rows:
    return lambda rows: sa.and_(*(mask.is_in(rows.c[name]) for name, mask in masks.items()))
