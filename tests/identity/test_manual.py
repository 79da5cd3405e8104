from pathlib import Path

import pytest

from domain.identity import table
from domain.identity.subject import Doubt

MANUAL = Path(__file__).parents[2] / "docs/identity.md"


def printed(rules):
    outcomes = (f"Waits: `{rule.then}`" if isinstance(rule.then, Doubt) else rule.then for rule in rules)
    rows = (f"| {rule.when} | {then} |" for rule, then in zip(rules, outcomes, strict=True))
    return "\n".join(("| When | Then |", "|---|---|", *rows, "", ""))


@pytest.mark.parametrize("part", ["AT_FIRST", "LATER", "OTHERS", "RESTORED"])
def test_the_manual_prints_the_decision_table(part):
    assert printed(getattr(table, part)) in MANUAL.read_text()
