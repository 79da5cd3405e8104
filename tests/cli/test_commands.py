import psycopg

from tests.support.client import Client, data
from tests.support.command import habeas
from tests.support.people import ANA, BO


def test_a_key_is_printed_alone_listed_without_its_secret_and_revoked(site):
    def run(*arguments):
        return habeas("keys", *arguments, "--config", site.config, cwd="/")

    created = run("create", "--tenant", "shop", "--role", "Viewer", "--name", "Wall board")
    key = created.stdout.removesuffix("\n")
    client = site.enter_context(Client(site.url, key))
    assert data(client.get("/dsar")) == []
    [line] = [line for line in run("list").stdout.splitlines() if "Wall board" in line]
    assert line.split()[1:3] == ["shop", "viewer"]
    assert key not in line + str(site.own_tables())
    assert run("revoke", "nobody").returncode == 2
    assert run("revoke", line.split()[0]).returncode == 0
    assert client.get("/dsar").status_code == 401


def test_a_users_mistake_is_one_message_and_exit_2(site, tmp_path):
    missing = habeas("migrate", cwd=tmp_path)
    assert (missing.returncode, missing.stdout, missing.stderr.count("\n")) == (2, "", 1)
    assert "habeas.toml: not found" in missing.stderr
    typo = habeas(
        "keys",
        "create",
        "--tenant=shpo",
        "--role=owner",
        "--name=x",
        cwd=tmp_path,
        HABEAS_CONFIG=str(site.config),
    )
    assert (typo.returncode, typo.stderr) == (
        2,
        f'Error: {site.config}: has no tenant "shpo". Did you mean "shop"?\n',
    )


def test_migrate_applies_each_migration_once(deploy):
    site = deploy()
    assert site.run("migrate").stdout.startswith("Applied 0001_initial.\n")
    assert site.run("migrate").stdout.startswith("The schema is at version")


def test_a_database_that_is_down_is_one_message_and_exit_1(deploy, tmp_path):
    result = deploy(
        embedded=True, top=f'database_url = "postgresql://me:hunter2@/habeas?host={tmp_path}"'
    ).run("migrate")
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "hunter2" not in result.stderr


def test_rebuild_mends_damaged_read_models(site):
    site.erased(ANA.email)
    site.fulfilled(BO.email)
    whole = site.own_tables()
    with psycopg.connect(site.database_url) as connection:
        connection.execute(
            "UPDATE requests SET status = 'failed', version = 99; DELETE FROM lookups; DELETE FROM marks"
        )
        connection.execute("UPDATE erasures SET id = 'zzz'")
    assert habeas("rebuild", cwd=site.folder).returncode == 0
    assert site.own_tables() == whole


def test_the_wrong_master_key_is_refused(site):
    (site.folder / ".habeas/master.key").write_text("A" * 43 + "=")
    result = habeas("serve", "--port=0", cwd=site.folder)
    assert result.returncode == 2
    assert "master key is not the one" in result.stderr
