"""Parameters whose types list their values get no others."""

from typing import Literal

Order = Literal["asc", "desc"]


# class: arrange arranged arrange_loosely
# compare: arrange arranged => equivalent
def arrange(items: list[int], order: Literal["desc", "asc"]) -> list[int]:
    if order == "asc":
        return sorted(set(items))
    return sorted(set(items), reverse=True)


def arranged(items: list[int], order: Order) -> list[int]:
    result = []
    for item in sorted(items):
        if item not in result:
            result.append(item)
    return result[::-1] if order == "desc" else result


# compare: arrange arrange_loosely => conditional; for arguments of type; desc; "witness":null
def arrange_loosely(items: list[int], order: str) -> list[int]:
    return sorted({*items}, reverse=order == "desc")


# class: scale scaled scale_loosely
# compare: scale scaled => equivalent
def scale(n: int, unit: Literal["k", "m", "g"]) -> int:
    return n * {"k": 10**3, "m": 10**6, "g": 10**9}[unit] + 1


def scaled(n: int, unit: Literal["k", "m", "g"]) -> int:
    for _ in range("kmg".index(unit) + 1):
        n *= 1000
    return n + 1


# compare: scaled scale_loosely => conditional; for arguments of type; "witness":null
def scale_loosely(n: int, unit: str) -> int:
    return 1 + n * 1000 ** (["k", "m", "g"].index(unit) + 1)


# class: digits digits_by_division
# compare: digits digits_by_division => equivalent
def digits(n: int, base: Literal[2, 8, 16]) -> str:
    return format(abs(n), {2: "b", 8: "o"}.get(base, "x"))


def digits_by_division(n: int, base: Literal[2, 8, 16]) -> str:
    n, out = abs(n), ""
    while n:
        n, out = n // base, "0123456789abcdef"[n % base] + out
    return out or "0"


# class: pad padded
# compare: pad padded => equivalent
def pad(text: str, side: Literal["left", "right"] = "left") -> str:
    return text.strip().rjust(9, "*") if side == "left" else text.strip().ljust(9, "*")


def padded(text: str, side: Literal["left", "right"] = "left") -> str:
    text = text.strip()
    fill = "*" * (9 - len(text))
    return text + fill if side == "right" else fill + text


# class: walk walked
# compare: walk walked => equivalent
def walk(moves: list[Literal["up", "down"]], start: int) -> int:
    return start + 3 * moves.count("up") - 2 * moves.count("down")


def walked(moves: list[Literal["up", "down"]], start: int) -> int:
    for move in moves:
        start += 3 if move == "up" else -2
    return start
