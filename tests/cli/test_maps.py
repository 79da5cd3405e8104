import re
import sqlite3
from contextlib import closing

import psycopg

from cli.demo.shop import Shop
from tests.support.command import habeas
from tests.support.people import ANA, BO


def test_init_writes_files_that_pass_the_check_and_overwrites_nothing(tmp_path):
    (tmp_path / "data").mkdir()
    Shop(tmp_path / "data")
    started = habeas("init", "sqlite:///data/shop.db", "--config", "conf/habeas.toml", cwd=tmp_path)
    assert "habeas map check --config conf/habeas.toml" in started.stdout
    folder = tmp_path / "conf"
    written = (folder / "maps/main.toml").read_text()
    assert habeas("map", "draft", "sqlite:///data/shop.db", cwd=tmp_path).stdout == written
    assert "Reis" not in written
    assert habeas("map", "check", cwd=folder).returncode == 0
    preview = habeas("map", "preview", "--tenant=shop", f"--email={ANA.email.upper()}", cwd=folder).stdout
    assert re.search(r"Contact: 1\n.*main\.customers +1 +anonymize", preview, re.S)
    (folder / "habeas.toml").unlink()
    again = habeas("init", "sqlite:///../data/shop.db", cwd=folder)
    assert (again.returncode, "maps/main.toml: already exists" in again.stderr) == (2, True)
    assert [path.name for path in folder.iterdir()] == ["maps"]


def test_init_keeps_a_password_out_of_the_files_and_the_output(postgres, tmp_path):
    url = postgres.create_database()
    with psycopg.connect(url) as connection:
        connection.execute("CREATE TABLE users (id int PRIMARY KEY, email text)")
    password = re.search(r":(\w+)@", url)[1]
    started = habeas("init", url, cwd=tmp_path)
    assert "export HABEAS_SOURCE_URL=" in started.stdout
    assert password not in started.stdout + "".join(path.read_text() for path in tmp_path.rglob("*.toml"))
    assert "HABEAS_SOURCE_URL, which is unset" in habeas("map", "check", cwd=tmp_path).stderr
    assert habeas("map", "check", cwd=tmp_path, HABEAS_SOURCE_URL=url).returncode == 0


def test_init_on_a_database_that_cannot_be_read_writes_nothing(tmp_path):
    results = [habeas("init", url, cwd=tmp_path) for url in ("sqlite:///missing.db", "shop.db")]
    assert [(result.returncode, result.stderr.count("\n")) for result in results] == [(1, 1), (2, 1)]
    assert list(tmp_path.iterdir()) == []


def test_a_new_table_that_links_to_the_person_fails_the_check_and_is_logged_at_the_start(deploy, tmp_path):
    site = deploy()
    assert site.run("map", "check").returncode == 0
    with closing(sqlite3.connect(tmp_path / "shop.db")) as shop:
        shop.execute("CREATE TABLE reviews (customer_id INTEGER REFERENCES customers (id), body TEXT)")
    check = site.run("map", "check")
    assert (check.returncode, "error: shop.main (shop.toml), table reviews" in check.stdout) == (1, True)
    assert (
        site.serve("--only", "api").await_log("map check").items()
        >= {"level": "error", "table": "reviews"}.items()
    )


def test_a_source_that_is_down_does_not_stop_the_start(deploy, tmp_path):
    site = deploy()
    (tmp_path / "shop.db").unlink()
    served = site.serve("--only", "api")
    assert served.await_log("map check")["source"] == "main"
    assert site.client(served).file(ANA.email)["status"] == "received"


def test_the_preview_says_when_the_subject_is_ambiguous(deploy):
    site = deploy()
    shown = site.run(
        "map", "preview", "--tenant=shop", "--email", ANA.email, "--phone", BO.typed_phone
    ).stdout
    assert shown.startswith("Candidates: 1, 2\nA contact has some of the details given")
    assert site.run("map", "preview", "--tenant=shop").returncode == 2


def test_init_ends_with_a_test_of_the_map_which_fails_once_the_map_falls_behind(tmp_path):
    Shop(tmp_path)
    (tmp_path / "habeas.toml").unlink(missing_ok=True)
    started = habeas("init", "sqlite:///shop.db", cwd=tmp_path).stdout
    assert re.search(r"shop.main: tried \d+ contacts, and wrote nothing.\n.*would be left: 0", started)
    assert habeas("map", "test", cwd=tmp_path).returncode == 0
    with closing(sqlite3.connect(tmp_path / "shop.db")) as shop, shop:
        shop.execute("CREATE TABLE bounces AS SELECT email AS rcpt FROM customers")
    tested = habeas("map", "test", "--contacts=3", cwd=tmp_path)
    assert tested.returncode == 1
    assert "left: shop.main.bounces.rcpt: The erasure leaves their email" in tested.stdout
    assert '[tables.bounces]\n    identify = { email = "rcpt" }' in tested.stdout
    assert ANA.email not in tested.stdout


def test_the_contact_table_can_be_named(tmp_path):
    with closing(sqlite3.connect(tmp_path / "shop.db")) as shop:
        shop.executescript(
            "CREATE TABLE users (id int PRIMARY KEY, email text); CREATE TABLE tab7 (nr int PRIMARY KEY)"
        )
    named = habeas("map", "draft", "sqlite:///shop.db", "--contact-table=tab7", cwd=tmp_path).stdout
    assert '[tables.tab7]\nidentify = { contact_id = "nr" }' in named
    misspelt = habeas("init", "sqlite:///shop.db", "--contact-table=user", cwd=tmp_path)
    assert (misspelt.returncode, "users" in misspelt.stderr) == (2, True)
