from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from domain.data_map.schema import Reference
from infrastructure.mapping.draft.business import Business
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.ownership import Owned
from infrastructure.mapping.draft.row_owners import RowOwners


@dataclass(frozen=True)
class Context:
    """What the drafts of all the tables share."""

    evidence: Evidence
    references: Sequence[Reference]
    owned: Mapping[str, Owned]
    row_owners: RowOwners
    business: Business
    catalogue: Collection[str]
