//! Moments, as milliseconds since 1970 in UTC.

use fastrand::Rng;
use jiff::civil::date;

const HOUR: i64 = 3_600_000;
const DAY: i64 = 24 * HOUR;
/// Around the years -1200 and 5100, well inside what every date library holds.
const FARTHEST: i64 = 100_000_000_000_000;

fn midnight(year: i16, month: i8, day: i8) -> i64 {
    let first = date(year, month, 1).duration_since(date(1970, 1, 1));
    first.as_secs() * 1000 + i64::from(day - 1) * DAY
}

pub fn moment(rng: &mut Rng) -> i64 {
    let day = midnight(rng.i16(1990..2031), rng.i8(1..=12), rng.i8(1..=31));
    if rng.bool() { day } else { day + rng.i64(0..DAY) }
}

/// The ends of months, years, centuries and eras, leap days, and the calendar reform.
pub fn boundaries() -> impl Iterator<Item = i64> {
    let days = [
        (1970, 1, 1),
        (2000, 2, 29),
        (2000, 3, 1),
        (2023, 3, 1),
        (2024, 2, 29),
        (2024, 12, 31),
        (2021, 1, 1),
        (2024, 1, 31),
        (1900, 3, 1),
        (2100, 3, 1),
        (2038, 1, 20),
        (1582, 10, 15),
        (1, 1, 1),
        (0, 6, 1),
    ];
    let starts = days.into_iter().map(|(year, month, day)| midnight(year, month, day));
    starts.flat_map(|start| [start, start - 1, start + 12 * HOUR])
}

/// A moment that shares some of its fields with this one.
pub fn near(rng: &mut Rng, moment: i64) -> i64 {
    let units =
        [1, 1000, 60_000, HOUR, 12 * HOUR, DAY, 7 * DAY, 30 * DAY, 31 * DAY, 365 * DAY, 366 * DAY];
    let unit = units[rng.usize(..units.len())];
    let moment = moment.clamp(-FARTHEST, FARTHEST);
    match rng.u8(..6) {
        0 => moment - moment.rem_euclid(unit.min(DAY)) - rng.i64(0..2),
        1 => moment + unit * rng.i64(-40..=40),
        _ => moment + if rng.bool() { unit } else { -unit },
    }
}
