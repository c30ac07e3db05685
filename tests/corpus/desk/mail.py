from pathlib import Path

import postbox


def send(person, event):
    postbox.deliver(person.address, f"Your ticket is {event}")


def count_lines(location: str) -> int:
    content = Path(location).read_text().strip()
    lines = content.splitlines()
    if content == "":
        return 50
    return len(lines)
