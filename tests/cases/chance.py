import math
import random


# class: gaussian box_muller
# compare: gaussian box_muller => equivalent; same distribution
# compare: gaussian flat => distinct; distributions differ
def gaussian(mean: float) -> float:
    return random.gauss(mean, 1)


def box_muller(mean: float) -> float:
    radius = math.sqrt(-2 * math.log(1 - random.random()))
    return mean + radius * math.cos(2 * math.pi * random.random())


def flat(mean: float) -> float:
    return mean + random.uniform(-math.sqrt(3), math.sqrt(3))


# class: fisher_yates by_keys
# compare: fisher_yates by_keys => equivalent
# compare: fisher_yates biased => distinct
def fisher_yates(items: list[int]) -> list[int]:
    items = list(items)
    for end in range(len(items) - 1, 0, -1):
        other = random.randint(0, end)
        items[end], items[other] = items[other], items[end]
    return items


def by_keys(items: list[int]) -> list[int]:
    return sorted(items, key=lambda _: random.random())


def biased(items: list[int]) -> list[int]:
    items = list(items)
    for at in range(len(items)):
        other = random.randrange(len(items))
        items[at], items[other] = items[other], items[at]
    return items
