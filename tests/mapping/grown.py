"""Grows a case to a few dozen people, by filling it again and again with other names, numbers and ids."""

import re

GIVEN = [
    "Abel",
    "Bruna",
    "Carlo",
    "Dalia",
    "Emeka",
    "Fiona",
    "Goran",
    "Hilde",
    "Imre",
    "Jasna",
    "Kemal",
    "Leona",
    "Milos",
    "Nadia",
    "Osei",
    "Priya",
    "Quinn",
]
FAMILY = [
    "Abara",
    "Brandt",
    "Costa",
    "Dumas",
    "Egan",
    "Falk",
    "Gomes",
    "Horvat",
    "Iqbal",
    "Jonas",
    "Kovac",
    "Lunde",
    "Mbeki",
    "Novak",
    "Ortiz",
    "Prasad",
    "Roth",
]
ORIGINAL = [("Ines", "Varga"), ("Omar", "Teal"), ("Wanda", "Pike"), ("Ana", "Reis"), ("Bo", "Lind")]
ORIGINAL += [("Tess", "Okoro"), ("Rui", "Paz"), ("Eva", "Berg"), ("Pat", "Neil"), ("Cy", "Moss")]
PLACES = ("Fern", "Ash", "Alta", "Velha", "Media")
_TOKEN = re.compile(r"'(?:[^']|'')*'|(?<![\w.])[1-9]\d?(?![\w.])")


def grown(sql, copies=16):
    inserts = re.findall(r"insert into (?!\w+\(id,email)(?:'(?:[^']|'')*'|[^;'])*;", sql, re.I)
    return "\n".join([sql, *(_TOKEN.sub(_copier(n), each) for n in range(1, copies + 1) for each in inserts)])


def _copier(n):
    names = {place.lower(): place + GIVEN[n].lower() for place in PLACES}
    for at, (given, family) in enumerate(ORIGINAL):
        names[given.lower()] = GIVEN[(n + at) % len(GIVEN)] + "aeiouylnrs"[at]
        names[family.lower()] = FAMILY[(n + 3 * at) % len(FAMILY)] + "aeiouylnrs"[at]

    def renamed(word):
        new = names.get(word[0].lower(), word[0])
        return new.lower() if word[0].islower() else new

    def copy(token):
        text = token[0]
        if text[0] != "'":
            return str(int(text) + 100 * n)
        text = re.sub(r"(?<=\"who\": )\d|(?<=^')\d(?='$)", lambda id: str(int(id[0]) + 100 * n), text)
        text = re.sub(r"^'([A-Z])\1\1'$", rf"'\g<1>{n}X'", text)
        # The last two digits of a phone number.
        text = re.sub(r"(?<=\d{6})\d\d(?='$)", lambda end: f"{(int(end[0]) + n) % 100:02}", text)
        return re.sub(r"[A-Za-z]+", renamed, re.sub(r"^'(ana|bo)(?=[rl]'|reis)", rf"'\g<1>{n}", text))

    return copy
