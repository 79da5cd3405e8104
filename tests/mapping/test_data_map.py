from pathlib import Path

import pytest

from infrastructure.mapping.map_file import read_map
from infrastructure.settings.toml_file import ConfigError
from infrastructure.sources.adapter import SourceSettings
from infrastructure.sources.registry import create_sources

CUSTOMER = '[tables.customer]\nidentify = { contact_id = "id", email = "email" }\nerase = "anonymize"\n'
NOTE = '[tables.note]\nbelongs_to = [{ table = "customer", on = { customer_id = "id" } }]\nerase = "delete"\n'


def read(folder, text, encoding="utf-8"):
    file = folder / "main.toml"
    file.write_bytes(text.encode(encoding))
    return read_map(file)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "tables: is empty"),
        (CUSTOMER + "personel = {}", 'tables.customer.personel: unknown key. Did you mean "personal"?'),
        (CUSTOMER + 'ignore = ["x"]', "tables.customer.ignore: belongs at the top"),
        (CUSTOMER.replace("customer", "shop.customer"), 'needs quotes: [tables."shop.customer"]'),
        (CUSTOMER.replace("anonymize", "anonymise"), 'Did you mean "anonymize"?'),
        (CUSTOMER.replace("anonymize", "retain"), "tables.customer.reason: is required"),
        ('ignore = ["customer"]\n' + CUSTOMER, "also listed under `ignore`"),
        (CUSTOMER + 'replace = { name = "x" }', "tables.customer.replace.name: is not erased"),
        (CUSTOMER + "on_limit = { tags = [] }", "tables.customer.on_limit.tags: must be text"),
        (CUSTOMER + 'not_personal = ["email"]', "also listed as personal"),
        (CUSTOMER + NOTE + 'correctable = ["customer_id"]', "says whose a row is"),
        (CUSTOMER + '[tables.note]\nerase = "delete"', "tables.note: needs `identify` or `belongs_to`"),
        (CUSTOMER + NOTE.replace('"customer"', '"customers"'), 'Did you mean "customer"?'),
        (CUSTOMER + NOTE.replace('"customer"', '"note"'), "no chain of links"),
        (CUSTOMER + NOTE.replace('customer_id = "id"', ""), "`on` is empty"),
        (CUSTOMER + CUSTOMER.replace("customer", "user"), '"customer" is already the contact table'),
        (
            CUSTOMER.replace('"email"', '"list.to"')
            + '[tables.list]\nidentify.email = "to"\nerase = "delete"',
            "needs a `belongs_to` link straight to",
        ),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(tmp_path, text, message):
    with pytest.raises(ConfigError, match=r"main\.toml: ") as raised:
        read(tmp_path, text)
    assert message in str(raised.value)


def test_a_linked_email_is_erased_where_it_lives(tmp_path):
    data_map = read(tmp_path, CUSTOMER.replace('"email"', '"note.sender"') + NOTE)
    assert (data_map.erased_columns("customer"), data_map.erased_columns("note")) == ([], ["sender"])


def test_the_digest_follows_what_the_map_says_and_not_how_it_was_saved(tmp_path):
    plain = read(tmp_path, CUSTOMER + NOTE).digest
    assert read(tmp_path, f"# Hello\n{NOTE}{CUSTOMER}".replace("\n", "\r\n"), "utf-16").digest == plain
    assert read(tmp_path, CUSTOMER + NOTE.replace("delete", "anonymize")).digest != plain


def test_the_documented_example_is_a_valid_map(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/data-map.md").read_text(encoding="utf-8")
    assert read(tmp_path, manual.split("```toml")[1].split("```")[0]).contact_table == "customer"


def test_a_tenant_has_one_contact_table(tmp_path):
    read(tmp_path, CUSTOMER)
    settings = SourceSettings(url="sqlite:///shop.db", folder=tmp_path, map=tmp_path / "main.toml")
    with pytest.raises(ConfigError, match=r"one\.customer is already the contact table"):
        create_sources({"one": settings, "two": settings}, None)
