"""Functions that agree on most inputs only because neither does anything there."""


def is_perfect(n: int) -> bool:
    return n > 0 and sum(d for d in range(1, n // 2 + 1) if n % d == 0) == n


def is_narcissistic_triple(n: int) -> bool:
    return n > 99 and sum(int(digit) ** 3 for digit in str(n)) == n


def parse_percent(text: str) -> float:
    if not text.endswith("%"):
        raise ValueError(text)
    return float(text[:-1]) / 100


def parse_kilos(text: str) -> float:
    if not text.endswith("kg"):
        raise ValueError(text)
    return float(text[:-2]) * 1000


def escape_angles(text: str) -> str:
    return text.replace("<", "&lt;").replace(">", "&gt;")


def expand_tabs(text: str) -> str:
    return text.replace("\t", "    ").replace("\r", "")


# status: answer => trivial
# status: also_answer => trivial
# status: same => trivial
# status: copied => trivial
def answer(n: int) -> int:
    return 42


def also_answer(n: int) -> int:
    return n - n + 42


def same(items: list[int]) -> list[int]:
    return items


def copied(items: list[int]) -> list[int]:
    return [item for item in items]


# minor: force area
def force(mass: float, acceleration: float) -> float:
    return mass * acceleration


def area(width: float, height: float) -> float:
    return width * height


# compare: total difference => distinct
def total(a: int, b: int) -> int:
    return a + b


def difference(a: int, b: int) -> int:
    return a - b


# They share only what they fall back on.
def header_key(text: str) -> str:
    return text.split("=", 1)[0].lower()


def language_tag(text: str) -> str:
    return text.replace("_", "-").lower()


def rooted(path: str) -> str:
    return path if path.startswith("/") else "/" + path


def route(pattern: str) -> str:
    return "/" + pattern.replace("^", "").replace("$", "")


# Its own job needs objects that are never generated. Without them it is plain equality.
def occurs_in(part: int, whole: int) -> bool:
    if part == whole:
        return True
    if isinstance(whole, list):
        return any(occurs_in(part, item) for item in whole) if whole else False
    if isinstance(whole, dict):
        return occurs_in(part, list(whole.values())) if whole else False
    return False


def is_level(left: int, right: int) -> bool:
    return not left < right and not right < left


# A near miss, and that only in one item of a tuple.
def spaced(text: str) -> str:
    return " ".join(reversed(text))


def spaced_with_count(text: str) -> tuple[str, int]:
    return " ".join(reversed(text.replace("~", ""))), len(text) * 3


# A near miss, and that only without the option that it is there for.
def trimmed(text: str, marks: str = " ") -> str:
    """
    >>> trimmed("--a b-", "-")
    'b a'
    """
    return " ".join(reversed(text.strip(marks).split(" ")))


def backwards(text: str) -> str:
    return " ".join(reversed(text.strip(" ").replace("~", "").split(" ")))


# To test and to count agree where nothing is there twice.
class Guests:
    def __init__(self, names: set[int]):
        self.names = names

    def has(self, name: int) -> bool:
        return abs(name) % 3 in {abs(own) % 3 for own in self.names}


class Seats:
    def __init__(self, taken: set[int]):
        self.taken = taken

    def count(self, row: int) -> int:
        return len({abs(own) % 3 for own in self.taken} & {abs(row) % 3})


class Word:
    def __init__(self, text):
        self.text = text


# A wrapped letter looks like the list of its letters, and is no deed either.
# status: as_word => trivial
def as_word(text: str):
    return Word(text) if text else Word("")


# Only the start of the longer one ever runs, and it is there for its second item.
def squares(numbers: list[int]):
    return [number * number + 3 for number in numbers]


def squares_and_log(numbers: list[int]):
    log = 0
    for number in numbers:
        if number % 2 and number % 3 and number % 5:
            log += 1
        if isinstance(number, complex):
            if number.real and number.imag:
                log += 2
            elif number.real or number.imag:
                log += 3
            elif log > 5:
                log += 4
    return [number**2 + 3 for number in numbers], log
