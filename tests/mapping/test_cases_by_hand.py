"""Each schema in tests/cases can be mapped by hand to its right result."""

import pytest

from tests.mapping.cases import asked_for, each_request
from tests.sources.cells import erased, exported, listed, serve


@pytest.mark.parametrize(("file", "engine", "region", "ask", "right"), list(each_request()))
def test_a_map_by_hand_gives_the_right_result(open_company, file, engine, region, ask, right):
    db = open_company(engine)
    db.run(file.read_text(encoding="utf-8"))
    serve(db, file.with_suffix(".right.toml").read_text(encoding="utf-8"), region)

    who = asked_for(db, ask, region)
    if "held_between" in right:
        assert sorted(who.candidates) == right["held_between"]
        return

    assert exported(db, who) == listed(right["exported"])
    for text in right.get("shows", ()):
        export = db.export(who)
        assert any(text in export.text(table["json"]) for table in export.manifest["tables"].values())
    assert erased(db, who) == listed(right["erased"])
    assert {name: table.kept for name, table in db.report.items() if table.kept} == right.get("kept", {})
    assert [text for text in right.get("gone", ()) if text in str(db.dump()).lower()] == []
    for query, column in right.get("afterwards", {}).items():
        assert db.column(query) == column
