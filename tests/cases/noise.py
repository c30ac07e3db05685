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
