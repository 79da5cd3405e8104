"""Mistakes in the keys for real schemas, and that those keys leave older maps as they were."""

from pathlib import Path

import pytest

from infrastructure.mapping.map_file import read_map
from infrastructure.settings.toml_file import ConfigError
from tests.mapping.test_data_map import read
from tests.sources.cells import OF_USER, PEOPLE, USERS

NOTES = f'{USERS}[tables.notes]\nerase = "anonymize"\n'
OWNED = f"{NOTES}{OF_USER}\n"
PART = 'parts = [{ columns = ["cc"], identify.email = "cc" }]\n'
PAIRS = 'key_value = { key = "cc", value = "doc" }\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OWNED.replace("anonymize", "delete") + PART, 'notes.parts: needs erase = "anonymize"'),
        (OWNED + 'parts = [{ columns = ["cc"] }]', "each needs `identify` or `belongs_to`"),
        (OWNED + PART.replace('["cc"]', '["doc"]'), '"cc" finds the part'),
        (OWNED + PART.replace('["cc"]', '"cc"'), "parts[0].columns: must be a list"),
        (OWNED + PART + 'correctable = ["cc"]', '"cc" is in a part'),
        (NOTES + PART + 'personal = { doc = "identifiers" }', "is nobody's. Put it in a part"),
        (NOTES + PART + "on_opt_out = { ok = false }", "on_opt_out: is for the row's owner"),
        (OWNED + 'secret = ["doc"]\nnot_theirs = ["doc->agent"]', '"doc->agent" is nobody\'s, but "doc" is'),
        (OWNED + 'secret = ["doc->a"]\nnot_theirs = ["doc"]', '"doc" is nobody\'s, but "doc->a" is'),
        (OWNED + 'secret = ["doc->"]', "is no path"),
        (OWNED + 'secret = ["doc->>token"]', "is no path"),
        (OWNED + "secret = [\"doc->'token'\"]", "is no path"),
        (OWNED + 'secret = ["doc -> token"]', "is no path"),
        (OWNED + 'secret = ["doc->cards[0]"]', "is no path"),
        (OWNED + 'identify.email = "doc->*"', "must name one value"),
        (OWNED + 'keep = [{ where = { "doc->*" = 1 }, reason = "Law" }]', "must name one value"),
        (OWNED + 'identify.email = { colum = "cc" }', 'Did you mean "column"?'),
        (OWNED + 'identify.former_email = "cc"', "belongs on the contact table"),
        (OWNED + PAIRS + 'secret = ["doc->token"]', "decides for its two columns"),
        (OWNED + PAIRS.replace("doc", "cc"), "are the same column"),
        (
            OWNED + PAIRS.replace(" }", ', other_keys = "keep" }'),
            "is not one of: not_personal, personal, secret",
        ),
        (OWNED + 'keep = [{ reason = "Law" }]', "each needs `where`, `unless` or a `period`"),
        (OWNED + 'keep = [{ since = "at", period = "6m", reason = "Law" }]', '"6m" is no period'),
        (OWNED + 'keep = [{ period = "6mo", reason = "Law" }]', "`since` and `period` go together"),
        (OWNED + 'keep = [{ unless = { cc = [] }, reason = "Law" }]', 'the list for "cc" is empty'),
        (OWNED + "keep = [{ where = { cc = 1 } }]", "keep[0].reason: is required"),
        (USERS + 'keep = [{ where = { vip = true }, reason = "Law" }]', "cannot be on the contact table"),
        ("scope = { shop = 1 }" + OWNED + "on_erase = { shop = 0 }", '"shop" says whose a row is'),
        (USERS + 'on_erase = { name = "x" }', "Give its value under `replace`"),
        ('text_columns = ["email"]' + USERS, "must name a table and a column"),
        (OWNED + 'text_columns = ["users.email"]', "belongs at the top"),
    ],
)
def test_a_mistake_is_refused_when_the_map_is_read(tmp_path, text, message):
    with pytest.raises(ConfigError) as raised:
        read(tmp_path, text)
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OWNED + PART.replace("cc", "bcc"), 'no column "bcc"'),
        (OWNED + 'not_theirs = ["dok"]', 'no column "dok"'),
        (OWNED + 'secret = ["id->x"]', 'no column "id->x"'),
        (OWNED + 'hide_emails = ["doc->to"]', 'no column "doc->to"'),
        (OWNED + PAIRS.replace("doc", "dok"), 'no column "dok"'),
        (OWNED + 'keep = [{ since = "paid", period = "1y", reason = "Law" }]', "holds no date"),
        (OWNED + 'keep = [{ where = { state = "open" }, reason = "Law" }]', 'no column "state"'),
        (OWNED + 'on_erase = { paid = "now" }', "value does not fit"),
        (OWNED + "on_erase = { gone = true }", 'no column "gone"'),
        (OWNED + "scope = { shop = 1 }", 'no column "shop"'),
        ("scope = { shop = 1 }" + OWNED, "would confine nothing"),
        (OWNED + 'lookups = { cc = { table = "user", column = "id" } }', '"user" is no table'),
        (
            OWNED + 'lookups = { cc = { table = "users", column = "id", key = "name" } }',
            "does not name one row",
        ),
    ],
)
def test_the_check_names_what_the_database_lacks(lite, text, message):
    lite.run(
        f"{PEOPLE} CREATE TABLE notes (id int PRIMARY KEY, user_id int, cc text, doc text, paid boolean)"
    )
    lite.serve(text)
    [finding] = lite.findings("error")
    assert message in finding.message


def test_a_map_without_these_keys_keeps_the_digest_that_its_receipts_have():
    data_map = read_map(Path(__file__).parents[1] / "cases" / "link-not-followed.toml")
    assert data_map.digest == "569e6bee9d6627fa04f68949a12996fddf721b63385baf7bcd9e9c0ca84afec1"
