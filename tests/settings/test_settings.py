from datetime import timedelta

import pytest

from infrastructure.settings.loading import load_settings
from infrastructure.settings.toml_file import ConfigError
from tests.support.site import write_settings

SOURCE = "[tenants.shop.sources.main]\n"


def test_only_a_tenant_and_its_sources_are_needed_and_paths_start_at_the_file(tmp_path):
    settings = load_settings(write_settings(tmp_path))
    assert settings.data_dir == tmp_path / ".habeas"
    assert settings.sources("shop")["main"].map == tmp_path / "shop.toml"
    assert settings.tenant("shop").erasure_grace == timedelta(days=7)


def test_the_environment_is_read_into_strings(tmp_path, monkeypatch):
    monkeypatch.setenv("GRACE", "90")
    tenant = 'erasure_grace = "${GRACE}m"\nnotice = { purposes = ["$${GRACE} costs $5"] }'
    found = load_settings(write_settings(tmp_path, tenant=tenant)).tenant("shop")
    assert (found.erasure_grace, found.notice.purposes) == (timedelta(minutes=90), ("${GRACE} costs $5",))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, save):
    file = write_settings(tmp_path, tenant='notice = { origin = """Zoë\ngave it""" }')
    clean = load_settings(file)
    file.write_bytes(save(file.read_text()))
    assert load_settings(file) == clean


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            {"tenant": 'erasure_grase = "1d"'},
            'tenants.shop.erasure_grase: unknown key. Did you mean "erasure_grace"?',
        ),
        ({"tenant": 'erasure_grace = "1 week"'}, 'tenants.shop.erasure_grace: "1 week" is not a duration'),
        ({"tenant": "erasure_grace = 7"}, 'tenants.shop.erasure_grace: must be text in quotes, like "7d"'),
        ({"tenant": "erasure_grace = 7d"}, 'Text and durations go in "quotes"'),
        ({"tenant": 'export_ttl = "0s"'}, "tenants.shop.export_ttl: must be longer than zero"),
        ({"tenant": 'timezone = "Europe/Berln"'}, 'is not a time zone. Did you mean "Europe/Berlin"?'),
        ({"tenant": 'jurisdiction = "eu"'}, 'jurisdiction: "eu" is not one of: gdpr, ccpa'),
        ({"tenant": 'verify_opt_outs = "no"'}, "tenants.shop.verify_opt_outs: must be true or false"),
        ({"tenant": "timezone = “UTC”"}, "curly quotes"),
        ({"top": 'master_key = "hunter2"'}, "master_key: must be 32 bytes in base64"),
        ({"top": 'database_url = "mysql://me:hunter2@db/x"'}, "database_url: must start with postgresql://"),
        ({"top": 'redis_url = "redis://:hunter2@cache:port"'}, "redis_url: has no valid host and port"),
        ({"top": 'redis_url = "${NOT_SET}"'}, "redis_url: needs the environment variable NOT_SET"),
        ({"top": 'environment = "production"'}, "database_url, redis_url, master_key, public_url"),
        ({"sources": ""}, "tenants.shop.sources: is required"),
        ({"sources": SOURCE + 'url = "sqlite:///x.db"'}, "tenants.shop.sources.main.map: is required"),
        (
            {"sources": SOURCE + 'url = "oracle://me:hunter2@db"\nmap = "m"'},
            "tenants.shop.sources.main.url: ",
        ),
        (
            {"sources": SOURCE + 'url = "https://crm.example"'},
            "tenants.shop.sources.main.secret: is required",
        ),
        ({"rest": "[workers]\nthreads = 0"}, "workers.threads: must be 1 or more"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(tmp_path, parts, message):
    file = write_settings(tmp_path, **parts)
    with pytest.raises(ConfigError) as mistake:
        load_settings(file)
    assert str(mistake.value).startswith(f"{file}: ")
    assert message in str(mistake.value)
    assert "hunter2" not in str(mistake.value)


def test_a_legacy_code_page_is_named_not_guessed(tmp_path):
    file = write_settings(tmp_path, top="# Zoë")
    file.write_bytes(file.read_text().encode("cp1252"))
    with pytest.raises(ConfigError, match="line 1 is not UTF-8"):
        load_settings(file)
