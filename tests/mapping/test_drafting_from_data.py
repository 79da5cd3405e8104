"""Ordinary applications of thirty invented people, each judged by what its unedited draft exports
and erases.
"""

import json

import pytest

from application.dry_run import dry_run
from infrastructure.mapping.draft.drafting import draft_map
from tests.mapping.invented import WORDS, Application, free, people, prose, shuffled
from tests.sources.cells import OF_USER, USERS, erased, serve

ID = "INTEGER PRIMARY KEY"
EVERYONE = people()
CLERKS, PUBLIC = EVERYONE[:3], EVERYONE[3:]
GUESTS = people(60, start=100)
HASH = "$2a$12$" + "x" * 53


@pytest.fixture
def app(lite):
    return Application(lite)


@pytest.fixture
def site(app):
    app.table(f"users(id {ID}, name text, email text)", [(p.id, p.name, p.email) for p in EVERYONE])
    return app


def faults(app, asking=(CLERKS[0], PUBLIC[2])):
    return app.faults(asking)


def is_marked(app, table):
    return any(mark.startswith(f"{table}:") for mark in app.marks)


def other(person):
    return EVERYONE[(person.n + 4) % len(EVERYONE)]


def test_a_row_is_whom_it_is_about_and_not_the_clerks_who_entered_it(site):
    rows, user = shuffled(PUBLIC, 2), "int NOT NULL REFERENCES users"
    site.table(
        f"absences(id {ID}, user_id {user}, pupil_id {user}, reason text)",
        [(n, n % 3 + 1, p.id, p.says(n)) for n, p in rows],
    )
    site.table(f"submissions(id {ID}, student_id {user})", [(n, p.id) for n, p in rows])
    site.table(
        f"grades(id {ID}, teacher_id {user}, submission_id int NOT NULL REFERENCES"
        " submissions, feedback text)",
        [(n, n % 3 + 1, n, p.says(-n)) for n, p in rows],
    )
    assert faults(site) == set()


def test_what_a_few_clerks_entered_or_a_team_shares_stays(site):
    site.table(
        f"depots(id {ID}, user_id int, description text, phone text)",
        [(n, n % 2 + 1, prose(n), f"+3491123456{n}") for n in range(8)],
    )
    site.table(f"pallets(id {ID}, depot_id int, remark text)", [(n, n % 8, prose(-n)) for n in range(20)])
    site.table(f"workspaces(id {ID})", [(n,) for n in range(5)])
    shared = [(n, p.id, n % 5) for n, p in shuffled(EVERYONE)]
    columns = f"id {ID}, user_id int, workspace_id int"
    site.table(f"dashboards({columns}, name text)", [(*row, prose(row[0] + 50)) for row in shared])
    assert faults(site) == set()
    assert is_marked(site, "dashboards")


def test_what_is_about_a_teams_member_goes(site):
    site.table(f"teams(id {ID})", [(n,) for n in range(5)])
    columns, rows = f"id {ID}, user_id int, team_id int", shuffled(EVERYONE)
    site.table(f"team_members({columns}, phone text)", [(n, p.id, n % 5, p.phone) for n, p in rows])
    site.table(f"leave_requests({columns}, reason text)", [(n, p.id, n % 5, p.says()) for n, p in rows])
    assert faults(site) == set()


def test_each_side_of_a_sale_gets_only_their_own(site):
    sales = [(n, buyer, CLERKS[n % 3]) for n, buyer in shuffled(PUBLIC, 2)]
    ibans = {1: "DE89370400440532013000", 2: "GB82WEST12345698765432", 3: "NL91ABNA0417164300"}
    site.table(f"orders(id {ID}, user_id int)", [(n, buyer.id) for n, buyer, _ in sales])
    site.table(
        f"payouts(id {ID}, seller_id int REFERENCES users, order_id int, iban text)",
        [(n, seller.id, n, seller(ibans[seller.n])) for n, _, seller in sales],
    )
    site.table(
        f"reviews(id {ID}, user_id int, reviewer_id int REFERENCES users, body text)",
        [(n, seller.id, buyer.id, buyer.says(n)) for n, buyer, seller in sales],
    )
    site.table(
        f"order_messages(id {ID}, order_id int, written_by int REFERENCES users, body text)",
        [(n, n, seller.id, seller.says(-n)) for n, _, seller in sales],
    )
    assert faults(site) == set()


def test_a_row_of_two_equals_is_neithers_and_is_marked(site):
    rows, user = shuffled(EVERYONE, 2), "int NOT NULL REFERENCES users"
    site.table(
        f"conversations(id {ID}, user1_id {user}, user2_id {user}, preview text)",
        [(n, p.id, other(p).id, p.says(n)) for n, p in rows],
    )
    site.table(f"messages(id {ID}, sender_id {user}, body text)", [(n, p.id, p.says(n)) for n, p in rows])
    assert faults(site) == {"left conversations.preview"}
    assert is_marked(site, "conversations")


def test_a_guests_rows_are_not_their_hosts(site):
    rows = [(n, host, GUESTS[n - 1]) for n, host in shuffled(EVERYONE, 2)]
    site.table(
        f"tickets(id {ID}, user_id int, requester_email text, body text)",
        [(n, host.id, guest.email, guest.says()) for n, host, guest in rows],
    )
    site.table(
        f"replies(id {ID}, ticket_id int, user_id int, body text)",
        [(n, n, None, guest.says(1)) for n, _, guest in rows],
    )
    site.table(f"forms(id {ID}, user_id int)", [(p.n, p.id) for p in EVERYONE])
    site.table(
        f"form_submissions(id {ID}, form_id int, data text)",
        [(n, host.n, guest(json.dumps({"email": guest.email.value}))) for n, host, guest in rows],
    )
    site.table(
        f"invitations(id {ID}, user_id int, email text)", [(p.n, p.id, GUESTS[p.n].email) for p in EVERYONE]
    )
    assert faults(site, [EVERYONE[0], GUESTS[3]]) == set()


def test_a_map_that_gives_guests_rows_to_their_host_gets_a_note(site):
    site.table(f"tickets(id {ID}, user_id int, email text)", [(p.n, p.n % 3 + 1, p.email) for p in GUESTS])
    serve(site.db, f'{USERS}[tables.tickets]\n{OF_USER}\nerase = "delete"')
    [tested] = dry_run(site.db.sources)
    assert [note.split()[0] for note in tested.notes] == ["tickets.email"]


def test_a_contacts_second_email_is_not_a_guests(site):
    site.table(
        f"payouts(id {ID}, user_id int, paypal_email text)",
        [(n, p.id, p(f"p{p.n}@work.example")) for n, p in shuffled(EVERYONE, 2)],
    )
    assert faults(site) == set()


def test_an_erasure_leaves_what_an_order_says_of_the_business(site):
    rows = shuffled(EVERYONE, 2)
    site.table(
        f"orders(id {ID}, user_id int, pickup_address text)",
        [(n, p.id, f"Main Street {n % 3 + 1}") for n, p in rows],
    )
    site.table(f"order_items(id {ID}, order_id int, description text)", [(n, n, prose(n)) for n, _ in rows])
    assert faults(site) == set()


@pytest.mark.parametrize(("staff", "contacts"), [("users", "contacts"), ("t0", "t1")])
def test_the_contacts_are_the_many_whom_the_few_who_sign_in_look_after(app, staff, contacts):
    app.table(
        f"{staff}(id {ID}, c2 text, c3 text, c4 text)",
        [(n, p.name, p.email, p(HASH)) for n, p in enumerate(GUESTS[:6], 1)],
    )
    user = f"user_id int REFERENCES {staff}"
    app.table(
        f"{contacts}(id {ID}, c2 text, c3 text, {user})",
        [(p.id, p.name, p.email, p.n % 6 + 1) for p in EVERYONE],
    )
    app.table(
        f"t2(id {ID}, {user}, c3 int REFERENCES {contacts}, c4 text)",
        [(n, n % 6 + 1, p.id, p.says(n)) for n, p in shuffled(EVERYONE, 2)],
    )
    for name in ("t3", "t4"):
        app.table(f"{name}(id {ID}, {user})", [(1, 1)])
    assert faults(app) == set()


def test_a_login_apart_from_the_person_is_found_by_what_it_holds(app):
    app.table(f"t1(c1 {ID}, c2 text, c3 text)", [(p.id, p(p.given), p(p.family)) for p in EVERYONE])
    rows = shuffled(EVERYONE)
    app.table(
        f"t2(c1 {ID}, c2 int UNIQUE REFERENCES t1, c3 text, c4 text)",
        [(n, p.id, p.email, p(HASH)) for n, p in rows],
    )
    app.table(f"t3(c1 {ID}, c2 int REFERENCES t2, c3 text)", [(n, n, p(f"10.0.3.{n}")) for n, p in rows])
    assert faults(app) == set()


def test_a_german_schema_needs_no_foreign_keys(app):
    app.table(f"kunden(id {ID}, bezeichnung text, epost text)", [(p.id, p.name, p.email) for p in EVERYONE])
    rows = shuffled(EVERYONE)
    app.table(
        f"wohnsitze(id {ID}, kunde_id int, zeile text, leitzahl text, ort text, zustand text)",
        [(n, p.id, p.street, p(f"1{p.n:04}"), p(WORDS[n % 3].title()), "Aktiv") for n, p in rows],
    )
    app.table(
        f"nachrichten(id {ID}, empfaenger_id int, absender_id int, inhalt text)",
        [(n, other(p).id, p.id, p.says()) for n, p in rows],
    )
    assert faults(app) == set()


def test_names_are_found_in_a_script_without_capitals(app):
    names = {p: p(f"{'佐鈴高田伊渡'[p.n % 6]}藤 {'太花一美健'[p.n % 5]}子") for p in EVERYONE}
    app.table(f"顧客(番号 {ID}, 氏名 text, 宛先 text)", [(p.id, names[p], p.email) for p in EVERYONE])
    app.table(
        f"注文(番号 {ID}, 客 int REFERENCES 顧客, 宛名 text)",
        [(n, p.id, names[p]) for n, p in shuffled(EVERYONE)],
    )
    assert faults(app) == set()


def test_long_ids_show_a_link_under_any_name(app):
    everyone = people(ids=lambda n: f"usr_{n:012}")
    app.table("t1(c1 text PRIMARY KEY, c2 text, c3 text)", [(p.id, p.name, p.email) for p in everyone])
    app.table(
        f"t2(c1 {ID}, c2 text, c3 text, c4 text)",
        [(n, p.id, p.says(n), p(f"b-xy-{p.n}")) for n, p in shuffled(everyone, 2)],
    )
    assert faults(app, everyone[:1]) == set()


def test_text_beside_numbers_that_may_be_contacts_is_marked(site):
    site.table(f"t2(c1 {ID}, c2 int, c3 text)", [(n, p.id, p.says(n)) for n, p in shuffled(EVERYONE, 2)])
    assert faults(site) == {"left t2.c3"}
    assert is_marked(site, "t2")


def test_keys_of_documents_that_are_data_are_erased_and_never_written(site):
    def row(n, p):
        by_handle = {f"zelda{chr(97 + n % 26)}{chr(97 + n // 26)}": "Table for two"}
        return n, p.id, p(json.dumps({p.email.value: True})), free(json.dumps({"guests": by_handle})), "x"

    site.table(
        f'orders(id {ID}, user_id int, consents text, meta text, "a->b" text)',
        [row(n, p) for n, p in shuffled(EVERYONE)],
    )
    assert faults(site) == set()
    assert "zelda" not in site.draft


def test_whoever_runs_an_event_does_not_own_what_is_in_it(site):
    organiser = CLERKS[0]
    site.table(f"fairs(id {ID}, email text)", [(1, organiser.email.value)])
    site.table(
        f"stands(id {ID}, fair_id int NOT NULL REFERENCES fairs, description text)",
        [(n, 1, prose(n)) for n in range(25)],
    )
    assert faults(site) == set()


def test_a_log_of_sign_ins_is_found_by_the_username(app):
    handles = {p: p(f"user_{p.n}x") for p in EVERYONE}
    app.table(
        f"users(id {ID}, username text UNIQUE, email text)", [(p.id, handles[p], p.email) for p in EVERYONE]
    )
    rows = [(n, handles[p], p(f"203.0.113.{p.n}")) for n, p in shuffled(EVERYONE)]
    app.table(f"access_log(id {ID}, username text, origin text)", rows)
    assert faults(app) == set()


def test_a_mail_is_found_through_its_list_of_recipients(site):
    rows = shuffled(EVERYONE)
    site.table(f"mails(id {ID}, subject text, body text)", [(n, p("News"), p.says(n)) for n, p in rows])
    site.table(
        f"mails_to_users(id {ID}, mail_id int REFERENCES mails, user_id int REFERENCES users)",
        [(n, n, p.id) for n, p in rows],
    )
    assert faults(site) == set()


def test_a_reply_is_its_tickets_whatever_its_message_id_and_whoever_was_told(site):
    rows = shuffled(EVERYONE)
    site.table(f"tickets(id {ID}, submitter_email text)", [(n, p.email) for n, p in rows])
    site.table(
        f"followups(id {ID}, ticket_id int NOT NULL REFERENCES tickets,"
        " comment text, message_id text, told text)",
        [(n, n, p.says(n), p(f"<{n}@relay.example>"), json.dumps([other(p).email.value])) for n, p in rows],
    )
    assert faults(site) == set()


def test_a_document_with_very_many_paths_is_masked_whole_and_keeps_its_shape(site):
    def state(p):
        steps = {
            f"step_{a}{b}": {"done": True} for a in "ghijklmnopqrstuvwxyz" for b in "ghijklmnopqrstuvwxyz_"
        }
        return p(json.dumps(steps | {"buyer": {"customer_id": p.id, "login": p.email.value, "token": "t"}}))

    site.table(f"workflow_runs(id {ID}, state text)", [(n, state(p)) for n, p in shuffled(EVERYONE)])
    assert faults(site) == set()
    assert 'personal."state->*"' in site.draft
    assert 'secret = ["state->buyer->token"]' in site.draft


def test_text_in_binary_columns_is_drafted_and_erased(maria):
    maria.run("""CREATE TABLE users (user_id int PRIMARY KEY, user_name varbinary(80) UNIQUE,
        user_real_name varbinary(80), user_email tinyblob NOT NULL, user_token binary(32) NOT NULL)""")
    for p in EVERYONE:
        row = (p.id, f"User{p.n}", p.name.value, p.email.value, "f" * 32)
        maria.connection.cursor().execute("INSERT INTO users VALUES (%s, %s, %s, %s, %s)", row)
    draft = draft_map(maria.settings())
    serve(maria, draft)
    assert 'full_name = ["user_real_name"]' in draft
    assert maria.export().rows("users")[0]["user_real_name"] == EVERYONE[0].name.value
    assert erased(maria) == {"users 1 user_name user_real_name user_email user_token"}


def test_a_logged_change_to_a_contact_is_theirs_whoever_made_it(site):
    clerk = CLERKS[0]
    own = [(p.id, p.email, "User", p.id, p.name, p.says(1)) for p in PUBLIC]
    by_clerk = [(clerk.id, clerk.email, "User", p.id, p.name, p.says(2)) for p in PUBLIC[:4]]
    site.table(
        f"audit_log(id {ID}, user_id int REFERENCES users, actor_email text, object_type text, object_id int,"
        " object_repr text, message text)",
        [(n, *row) for n, row in enumerate([*own, *by_clerk], 1)],
    )
    assert faults(site) == set()


def test_an_agents_reply_is_part_of_the_ticket_though_the_agent_is_a_contact_too(site):
    rows = shuffled(EVERYONE)
    site.table(f"tickets(id {ID}, submitter_email text)", [(n, p.email) for n, p in rows])
    asked = [(n, p.id, p.says(n)) for n, p in rows]
    answered = [(n, CLERKS[n % 3].id, p(f"Called {p.name.value}. {prose(n)}")) for n, p in rows]
    site.table(
        f"followups(id {ID}, ticket_id int NOT NULL REFERENCES tickets, user_id int REFERENCES users,"
        " comment text)",
        [(n, *row) for n, row in enumerate([*asked, *answered], 1)],
    )
    assert faults(site) == set()


def test_a_mask_is_a_value_that_the_application_can_read(site):
    site.table(
        f"notes(id {ID}, user_id int, body text, data text NOT NULL, remarks text)",
        [(n, p.id, p.says(n), "{}", p(f"---\ntext: {prose(n)}")) for n, p in shuffled(EVERYONE)],
    )
    assert faults(site) == set()
    site.db.erase("1")
    assert site.db.query("SELECT body, data, remarks FROM notes WHERE user_id = 1") == [
        ("erased", "{}", None)
    ]
