"""Application code: objects, callbacks, files, settings, the clock and a missing package."""

import contextlib
import ctypes
import json
import logging
import os
import time
from pathlib import Path

import postbox

KEY = os.environ.get("POSTBOX_KEY")
log = logging.getLogger(__name__)


# class: retire withdraw
# compare: retire withdraw => equivalent; "basis":"stand-ins"
# compare: retire retire_unsaved => partial; calls shelf.save(book); "b":"does not"
def retire(book, shelf):
    if book.on_loan:
        return False
    book.retired_at = time.time()
    shelf.save(book)
    postbox.send(book.owner.email, "Retired")
    return True


def withdraw(title, store):
    free = not title.on_loan
    if free:
        log.info("withdrawing %s", title)
        title.retired_at = time.time()
        store.save(title)
        postbox.send(title.owner.email, "Retired")
    return free


def retire_unsaved(book, shelf):
    if book.on_loan:
        return False
    book.retired_at = time.time()
    postbox.send(book.owner.email, "Retired")
    return True


def moved(lift, floor):
    return bool(lift.move(floor))


# compare: go_up go_down => distinct; calls lift.move(
def go_up(lift):
    moved(lift, lift.floor + 1)


def go_down(lift):
    moved(lift, lift.floor - 1)


# class: read_limits limits_from
def read_limits(path):
    with open(path) as file:
        limits = json.load(file)
    limits.setdefault("loans", 5)
    return limits


def limits_from(name):
    found = json.loads(Path(name).read_text())
    if "loans" not in found:
        found["loans"] = 5
    return found


# Both stop at one guard unless the variable is set.
# status: remind => traced
# compare: remind fine => distinct; POSTBOX_KEY
def remind(reader):
    if not KEY:
        raise RuntimeError
    postbox.send(reader.email, "Due", key=KEY)
    reader.reminders += 1


def fine(reader):
    if not KEY:
        raise RuntimeError
    postbox.charge(reader.card, key=KEY)
    reader.fines += 1


# compare: fetch_or_none fetch_always => near-miss; raises TimeoutError
def fetch_or_none(client, key):
    try:
        return client.fetch(key)
    except TimeoutError:
        return None


def fetch_always(client, key):
    try:
        return client.fetch(key)
    except TimeoutError:
        return client.fetch(key, retry=True)


# compare: store_by_key store_by_flag => conditional; tell the same; "witness":null
def store_by_key(row, table):
    if row.key:
        table.update(row)
    else:
        table.insert(row)


def store_by_flag(row, table):
    if row.is_new:
        table.insert(row)
    else:
        table.update(row)


# class: chain_names linked_names
def chain_names(node):
    names = []
    while node is not None:
        names.append(node.name)
        node = node.next
    return names


def linked_names(head):
    if head is None:
        return []
    return [head.name, *linked_names(head.next)]


# compare: retrying retrying_twice => distinct; calls action(
def retrying(action):
    def attempt(job):
        action(job)
        return job.result

    return attempt


def retrying_twice(action):
    def attempt(job):
        action(job)
        action(job)
        return job.result

    return attempt


# compare: locked locked_unsafely => partial; the body of the with raises
@contextlib.contextmanager
def locked(lock):
    lock.acquire()
    try:
        yield lock
    finally:
        lock.release()


@contextlib.contextmanager
def locked_unsafely(lock):
    lock.acquire()
    yield lock
    lock.release()


# compare: pages all_pages => near-miss
async def pages(client):
    async for page in client.pages():
        if page.rows:
            yield await page.load()


async def all_pages(client):
    async for page in client.pages():
        yield await page.load()


# A helper of the class runs for real, so moving code into one changes nothing.
# class: Desk.lend Desk.hand_out
# status: Desk.__init__ => traced
class Desk:
    def __init__(self, shelf, limit: int = 3):
        self.shelf = shelf
        self.limit = max(limit, 1)
        self.shelf.open(self.limit)
        self.served = 0

    def may_borrow(self, reader):
        return len(reader.loans) < self.limit

    def lend(self, reader, book):
        if not self.may_borrow(reader):
            raise PermissionError(reader.name)
        self.shelf.take(book)
        self.served += 1

    def hand_out(self, person, item):
        if len(person.loans) >= self.limit:
            raise PermissionError(person.name)
        self.shelf.take(item)
        self.served = 1 + self.served


# A made-up name of a codec stands for a real one, so the result is real bytes.
# compare: Fields.encoded Fields.as_bytes => equivalent
# minor: Fields.encoded Fields.as_bytes
class Fields:
    def encoded(self, key: str):
        self.store.add(key.encode(self.encoding))

    def as_bytes(self, key: str):
        self.store.add(b"".join([key.encode(self.encoding), b""]))


# A field that is set for one call and then put back is seen by that call.
# compare: in_zone in_locale => distinct; during body.render
def in_zone(context, body, value):
    old = context.zone
    context.zone = value
    output = body.render(context)
    context.zone = old
    return output


def in_locale(context, body, value):
    old = context.locale
    context.locale = value
    output = body.render(context)
    context.locale = old
    return output


# compare: exempt unslashed => distinct
def exempt(view):
    def wrapper(request):
        return view(request)

    wrapper.is_exempt = True
    return wrapper


def unslashed(view):
    def wrapper(request):
        return view(request)

    wrapper.appends_slash = False
    return wrapper


# An empty method is there for subclasses, so calling it is an effect.
# compare: export export_unopened => distinct; start()
class Exporter:
    def start(self):
        """Does nothing here."""


def export(exporter: Exporter, sink):
    exporter.start()
    sink.close()


def export_unopened(exporter: Exporter, sink):
    sink.close()


# An arm of a conditional expression that never ran is no evidence.
# compare: warn_early warn_late => unknown; no input showed it
def warn_early(log):
    log.flush()
    return ["early"] if len(str(log)) > 900 else []


def warn_late(log):
    log.flush()
    return ["late"] if len(str(log)) > 900 else []


# C code writes into the structure that it is handed.
# compare: width_left whole_width => distinct
class Screen(ctypes.Structure):
    _fields_ = [("width", ctypes.c_short), ("column", ctypes.c_short)]


def width_left(console):
    screen = Screen()
    console.describe(ctypes.byref(screen))
    return screen.width - screen.column


def whole_width(console):
    screen = Screen()
    console.describe(ctypes.byref(screen))
    return screen.width


# Nobody sees what a constructor wrote before it raised.
# compare: Early.__init__ Late.__init__ => unknown; "differing":0; change places
class Early:
    def __init__(self, book, shelf):
        self.title = book.title
        if book.on_loan:
            raise ValueError("on loan")
        self.place = shelf.place(book)


class Late:
    def __init__(self, book, shelf):
        if book.on_loan:
            raise ValueError("on loan")
        self.place = shelf.place(book)
        self.title = book.title


# A loop that asks no stand-in hangs by itself.
# compare: shelved shelved_stuck => conditional; does not return
def shelved(marks: str, shelf):
    shelf.open()
    at = 0
    while at < len(marks):
        at += 2 if marks[at] == "a" else 1
    return at


def shelved_stuck(marks: str, shelf):
    shelf.open()
    at = 0
    while at < len(marks):
        at += 2 if marks[at] == "a" else int(marks[at] != "~")
    return at
