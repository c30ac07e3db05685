import re

from desk import mail
from desk.http import forbidden, redirect, render


def resolve(call, item):
    if item.owner == call.user:
        item.state = "closed"
        item.save()
        mail.send(item.reporter, "closed")
        return redirect("tickets")
    return forbidden()


def open_titles(call, inbox):
    titles = [entry.title for entry in inbox.tickets if entry.is_open]
    page = render("list.html", titles)
    return page


def hand_over(item, person, journal):
    if not person.is_away:
        before, item.owner = item.owner, person
        journal.record(before, person)
        return before
    raise ValueError("away")


def take_over(item, person, journal):
    previous = item.owner
    item.owner = person
    journal.record(previous, person)
    return previous


def deadline(level: int) -> int:
    for least, minutes in [(5, 15), (3, 120), (2, 480), (1, 540)]:
        if level >= least:
            return minutes
    return 600


def url_name(text: str) -> str:
    parts = re.findall(r"[^\W_]+", text.lower())
    return "-".join(parts)


def read_limit(path: str) -> int:
    with open(path) as file:
        text = file.read().strip()
    if not text:
        return 50
    return len(text.splitlines())
