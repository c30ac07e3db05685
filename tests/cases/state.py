from dataclasses import dataclass


# class: Account.deposit Wallet.add
# compare: Account.deposit Wallet.add => equivalent
# compare: Account.deposit Wallet.spend => distinct
# status: Account.__init__ => trivial: only hands values on
# status: Account.current => trivial
class Account:
    def __init__(self, balance: int, limit: int):
        self.balance = balance
        self.limit = limit

    def deposit(self, amount: int) -> None:
        self.balance = min(self.balance + amount, self.limit)

    @property
    def current(self) -> int:
        return self.balance


@dataclass
class Wallet:
    at_most: int
    cents: int

    def add(self, more: int) -> None:
        self.cents += more
        if self.cents > self.at_most:
            self.cents = self.at_most

    def spend(self, less: int) -> None:
        self.cents = max(self.cents - less, -self.at_most)


# class: Totals.widen Spread.observe Forgetful.observe
# compare: Totals.widen Spread.observe => partial; another state
# compare: Totals.widen Forgetful.observe => near-miss; it = Totals(); it.widen(
# compare: Spread.observe Forgetful.observe => near-miss; it._Spread__seen = [
class Totals:
    def __init__(self):
        self.low = self.high = None

    def widen(self, value: int) -> int:
        self.low = value if self.low is None else min(self.low, value)
        self.high = value if self.high is None else max(self.high, value)
        return self.high - self.low


class Spread:
    def __init__(self):
        self.__seen = []

    def observe(self, value: int) -> int:
        self.__seen.append(value)
        return max(self.__seen) - min(self.__seen)


class Forgetful:
    def __init__(self):
        self.window = []

    def observe(self, value: int) -> int:
        self.window.append(value)
        return max(self.window[-30:]) - min(self.window[-30:])


# class: Chain.total Pile.total
# compare: Chain.total Pile.total => equivalent
class Link:
    def __init__(self, value, rest):
        self.value, self.rest = value, rest


class Chain:
    def __init__(self):
        self.head = None

    def push(self, value: int) -> None:
        self.head = Link(value, self.head)

    def total(self) -> int:
        link, digits = self.head, 0
        while link:
            link, digits = link.rest, (digits * 3 + link.value) % 1000
        return digits


class Base:
    def __init__(self):
        self.items = []


class Pile(Base):
    def put(self, value: int) -> None:
        self.items.append(value)

    def total(self) -> int:
        return sum(value * 3**at for at, value in enumerate(self.items)) % 1000
