"""What a company does to its own data while requests wait. It knows whose each row truly is."""

from collections import defaultdict
from itertools import count

from tests.identity.club import TABLES, Person

KEY_COLUMNS = {"member_id": "contact_id", "email": "email", "phone": "phone"}


def keys_of(table, row):
    """What the row can be found by, as (kind, value). A soft-deleted email still names its owner."""
    keys = {(kind, str(row[column])) for column, kind in KEY_COLUMNS.items() if row.get(column)}
    if table == "members":
        keys.add(("contact_id", str(row["id"])))
    return {(kind, value.removesuffix(".deleted")) for kind, value in keys}


class Company:
    """It never gives someone both the id and the email of another person: nothing could tell them apart."""

    def __init__(self, club, random):
        self.club, self.random, self.serial = club, random, count(1)
        self.people, self.backup, self.crm = {}, [], {}
        self.ever_had = defaultdict(set)
        for table in TABLES:
            club.sql(f"DELETE FROM {table}")

    def rows(self):
        rows = {(t, row["id"]): row for t in TABLES for row in self.club.sql(f"SELECT * FROM {t}")}
        return rows | {("crm", id): row for id, row in self.crm.items()}

    def members(self, owner=None):
        return [row for row in self.club.sql("SELECT * FROM members") if owner in (None, row["owner"])]

    def active(self):
        """Each person's newest account that is not blanked, masked or soft-deleted."""
        rows = {row["owner"]: row for row in self.members() if row["name"] == self.people[row["owner"]].name}
        return [row for row in rows.values() if row["email"] == self.people[row["owner"]].email]

    def sign_up(self):
        person = self._newcomer()
        return f"{person} signs up as {self._join(person)}"

    def hear_from_a_guest(self):
        person = self._newcomer()
        self._note(person)
        self.club.hear_from(person)
        return f"{person} is a guest"

    def sign_up_again(self):
        having = {row["owner"] for row in self.active()}
        if away := [person for person in self.people.values() if person.owner not in having and person.email]:
            person = self.random.choice(away)
            return f"{person} comes back as {self._join(person)}"
        return None

    def close_an_account(self):
        if row := self._any_account():
            how = self.random.choice(["cascade", "leave orphans", "blank", "tag"])
            if how == "blank":
                self._set(row, name=None, email=None, phone=None, city=None)
            elif how == "tag" and row["email"]:
                self._set(row, email=row["email"] + ".deleted")
            else:
                self.club.sql("DELETE FROM members WHERE id = ?", row["id"])
            if how == "cascade":
                self.club.sql("DELETE FROM bookings WHERE member_id = ?", row["id"])
            return f"account {row['id']} of {row['owner']} is closed: {how}"
        return None

    def merge(self):
        if row := self._any_account():
            id = self.club.add("members", **row | {"id": self._free_id(self.people[row["owner"]])})
            self.club.sql("DELETE FROM members WHERE id = ?", row["id"])
            if self.random.random() < 0.7:
                self.club.sql(
                    "UPDATE bookings SET member_id = ? WHERE member_id = ? AND owner = ?",
                    id,
                    row["id"],
                    row["owner"],
                )
            self._note(self.people[row["owner"]], id)
            return f"account {row['id']} of {row['owner']} becomes {id}"
        return None

    def change_details(self):
        if row := self._any_account():
            person = self.people[row["owner"]]
            new = {"name": self._name(), "email": self._email(person, row["id"]), "phone": self._phone()}
            changes = {
                field: new[field] for field in self.random.sample(list(new), self.random.randint(1, 2))
            }
            self._set(row, **changes)
            self._note(person := person.but(**changes), row["id"])
            self.club.hear_from(person)
            return f"account {row['id']} of {row['owner']} changes: {changes}"
        return None

    def restore_a_row(self, row=None):
        if self.backup:
            row, members = row or self.random.choice(self.backup), self.members()
            others = [other for other in members if other["owner"] != row["owner"]]
            taken = {p.email for p in self.people.values() if p.owner != row["owner"]} - {None}
            if row["email"] not in taken and all(other["id"] != row["id"] for other in others):
                self.club.sql("DELETE FROM members WHERE id = ?", row["id"])
                self.club.add("members", **row)
                self.people[row["owner"]] = Person(*(row[field] for field in Person.__annotations__))
                return f"{row} is restored"
        return None

    def _any_account(self):
        if active := self.active():
            self.backup.append(row := self.random.choice(active))
            return row
        return None

    def _set(self, row, **changes):
        columns = ", ".join(f"{column} = ?" for column in changes)
        self.club.sql(f"UPDATE members SET {columns} WHERE id = ?", *changes.values(), row["id"])

    def _newcomer(self):
        person = Person(f"p{next(self.serial)}", self._name(), None, self._phone())
        return person.but(email=self._email(person) if self.random.random() < 0.85 else None)

    def _join(self, person):
        id = self.club.join(person, self._free_id(person))
        self.crm[next(self.serial)] = {"member_id": id, "owner": person.owner}
        self.backup += [row for row in self.members() if row["id"] == id]
        self._note(person, id)
        return id

    def _note(self, person, id=None):
        self.people[person.owner] = person
        self.ever_had[person.owner] |= keys_of("", vars(person) | {"member_id": id})

    def _name(self):
        return f"Kim Name{chr(97 + (number := next(self.serial)) % 26)}{chr(97 + number // 26)}"

    def _email(self, person, id=None):
        in_use = {p.email for p in self.people.values()} | {row["email"] for row in self.members()}
        free = [
            e for e in self._ever("email") if e not in in_use and not self._were_one_persons(person, e, id)
        ]
        if free and self.random.random() < 0.5:
            return self.random.choice(free)
        return f"e{next(self.serial)}@mail.example"

    def _phone(self):
        """Households share one, and a number that was given up goes to someone else."""
        if (known := self._ever("phone")) and self.random.random() < 0.35:
            return self.random.choice(known)
        return f"+1202555{1000 + next(self.serial)}" if self.random.random() < 0.85 else None

    def _free_id(self, person):
        in_use = {str(row["id"]) for row in self.members()}
        free = [
            id
            for id in self._ever("contact_id")
            if id not in in_use and not self._were_one_persons(person, person.email, id)
        ]
        return int(self.random.choice(free)) if free and self.random.random() < 0.6 else next(self.serial)

    def _were_one_persons(self, person, email, id):
        both = {("email", email), ("contact_id", str(id))}
        return any(both <= keys for owner, keys in self.ever_had.items() if owner != person.owner)

    def _ever(self, kind):
        return sorted({value for keys in self.ever_had.values() for of, value in keys if of == kind})
