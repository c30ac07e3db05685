"""Real values of standard types and of records, and verdicts that say what happened."""

import asyncio
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import TypedDict
from uuid import UUID


# compare: due_day last_day => equivalent; "basis":"values"
# compare: due_day due_late => distinct; "basis":"values"; datetime.datetime(
def due_day(sent: datetime, grace: timedelta):
    return (sent + grace).date()


def last_day(sent: datetime, grace: timedelta):
    end = grace + sent
    return end.date()


def due_late(sent: datetime, grace: timedelta):
    return (sent + grace + timedelta(days=1)).date()


# compare: receipt_name receipt_file => equivalent; "basis":"values"
def receipt_name(folder: Path, key: UUID, amount: Decimal):
    return folder / f"{key.hex}-{amount.quantize(Decimal('0.01'))}"


def receipt_file(folder: Path, key: UUID, amount: Decimal):
    cents = amount.quantize(Decimal("0.01"))
    return folder.joinpath(str(key).replace("-", "") + "-" + str(cents))


@dataclass
class Priced:
    cents: int


@dataclass
class Booking(Priced):
    nights: int

    def __post_init__(self):
        if self.nights < 1:
            raise ValueError("no nights")


class Extras(TypedDict, total=False):
    cot: Decimal


# A booking without nights cannot be made, so the check for one changes nothing.
# compare: nightly per_night => equivalent; "basis":"values"
def nightly(booking: Booking, extras: Extras):
    return booking.cents // max(booking.nights, 1) + extras.get("cot", 0)


def per_night(booking: Booking, extras: Extras):
    rate = booking.cents // booking.nights
    return rate + extras["cot"] if "cot" in extras else rate


# compare: capped_total gathered_total => unknown; "differing":0; real_values.py:73
async def capped_total(sizes: list[int]):
    return sum(min(size, 9) for size in sizes)


async def gathered_total(sizes: list[int]):
    async def capped(size):
        await asyncio.sleep(3600)
        return min(size, 9)

    return sum(await asyncio.gather(*map(capped, sizes)))


# compare: fee flat_fee => near-miss; "summary":"some results differ"
def fee(amount: float) -> float:
    return amount * (0.01 if amount > 1e9 else 0.02)


def flat_fee(amount: float) -> float:
    return 0.02 * amount


# compare: is_leap every_fourth => near-miss
def is_leap(year: int) -> bool:
    return year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)


def every_fourth(year: int) -> bool:
    return year % 4 == 0


# compare: payload_size filled_size => equivalent
def payload_size(parts: list[bytes]) -> int:
    return sum(len(part) for part in parts if part != b"")


def filled_size(parts: list[bytes]) -> int:
    return len(b"".join(parts))
