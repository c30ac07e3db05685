from dataclasses import dataclass, field


@dataclass
class Ticket:
    title: str
    priority: int
    tags: list[str] = field(default_factory=list)

    def add_tag(self, tag: str) -> bool:
        tag = tag.strip().lower()
        if not tag or tag in self.tags:
            return False
        self.tags.append(tag)
        return True


@dataclass
class Article:
    heading: str
    labels: list[str] = field(default_factory=list)

    def label(self, name: str) -> bool:
        cleaned = name.lower().strip()
        is_new = cleaned != "" and self.labels.count(cleaned) == 0
        if is_new:
            self.labels += [cleaned]
        return is_new

    def unlabel(self, name: str) -> bool:
        name = name.strip().lower()
        if not name or name not in self.labels:
            return False
        self.labels.remove(name)
        return True


def minutes_to_answer(priority: int) -> int:
    if priority >= 5:
        return 15
    if priority >= 3:
        return 120
    return 480 + 60 * (2 - max(priority, 0))


def slug(title: str) -> str:
    words = "".join(c if c.isalnum() else " " for c in title.lower()).split()
    return "-".join(words)


def initials(name: str) -> str:
    words = "".join(c if c.isalnum() else " " for c in name.upper()).split()
    return "".join(word[0] for word in words)
