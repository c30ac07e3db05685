# class: power raised power_in_base
# compare: power raised => equivalent; another order
# compare: power power_in_base => conditional; with modulus at its default
def power(base: int, exponent: int) -> int:
    result = 1
    for _ in range(exponent):
        result *= base
    return result


def raised(times, factor):
    if times <= 0:
        return 1
    half = raised(times // 2, factor)
    return half * half * (factor if times % 2 else 1)


def power_in_base(base: int, exponent: int, modulus: int = 0) -> int:
    result = base ** max(exponent, 0)
    return result % modulus if modulus else result


# class: fibonacci checked_fibonacci fussy_fibonacci slow_fibonacci
# compare: fibonacci checked_fibonacci => conditional; rejects; "input":"(-1)"
# compare: checked_fibonacci fussy_fibonacci => conditional; different exceptions
# compare: fibonacci slow_fibonacci => equivalent
def fibonacci(n: int) -> int:
    a, b = 0, 1
    for _ in range(n):
        a, b = b, a + b
    return a


def checked_fibonacci(n: int) -> int:
    if n < 0:
        raise ValueError("negative")
    numbers = [0, 1]
    while len(numbers) <= n:
        numbers.append(numbers[-1] + numbers[-2])
    return numbers[n]


def fussy_fibonacci(n: int) -> int:
    if n < 0:
        raise IndexError("negative")
    previous, current = 1, 0
    while n:
        previous, current, n = current, previous + current, n - 1
    return current


def slow_fibonacci(n: int) -> int:
    if n < 2:
        return max(n, 0)
    return slow_fibonacci(n - 1) + slow_fibonacci(n - 2)


# class: by_selection in_place with_count
# compare: by_selection in_place => partial; in_place works in place
# compare: by_selection with_count => partial; item 0 of a tuple
# compare: by_selection descending => distinct; "witness":{
def by_selection(items: list[int]) -> list[int]:
    rest, result = list(items), []
    while rest:
        result.append(rest.pop(rest.index(min(rest))))
    return result


def in_place(items: list[int]) -> None:
    for end in range(len(items), 0, -1):
        for at in range(1, end):
            if items[at - 1] > items[at]:
                items[at - 1], items[at] = items[at], items[at - 1]


def with_count(items: list[int]) -> tuple[list[int], int]:
    return sorted(items), sum(a > b for a, b in zip(items, items[1:]))


def descending(items: list[int]) -> list[int]:
    return [-item for item in sorted(-item for item in items)]


# class: is_prime has_no_divisor
# compare: is_prime has_no_divisor => near-miss; "input":"(1)"; "a":"False"; "b":"True"
def is_prime(n: int) -> bool:
    return n > 1 and all(n % d for d in range(2, n) if d * d <= n)


def has_no_divisor(n: int) -> bool:
    d = 2
    while d * d <= n:
        if n % d == 0:
            return False
        d += 1
    return n > 0


# class: mean running_mean
# compare: mean running_mean => conditional; round differently
def mean(numbers: list[float]) -> float:
    return sum(numbers) / len(numbers)


def running_mean(numbers: list[float]) -> float:
    share, total = 1 / len(numbers), 0.0
    for number in numbers:
        total += number * share
    return total


# class: vowels vowel_total
# compare: vowels vowel_total => equivalent; "delegates":true
# compare: vowels fibonacci => distinct; different arguments
def vowels(text: str) -> int:
    return sum(letter in "aeiou" for letter in text.lower())


def vowel_total(text: str) -> int:
    return sum(vowels(letter) for letter in text.lower())
