//! The search space: proposes pairs that share a band of informative rows, without trying all pairs.

use std::collections::{BTreeSet, HashMap};

use super::similarity::neighbours;
use crate::detect::sketch::column::Token;
use crate::detect::sketch::profile::{Sketch, TraceKind};
use crate::trigger::{Orders, Regime};
use crate::value::Digest;

/// Informative rows in a band. One row is shared by chance; more would miss near clones.
const BAND: usize = 3;
/// Bands come from the first rows, which slow code answers too, and from all over the column.
const EARLY_BANDS: usize = 12;
const SPREAD_BANDS: usize = 12;
/// The most partners that one band, or one clue, proposes. It keeps the search linear.
const BAND_PARTNERS: usize = 200;
const CLUE_PARTNERS: usize = 6;

/// The keys under which a sketch is filed, and those under which it looks for others.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Bands {
    filed: Vec<u64>,
    reordered: Vec<u64>,
    clues: Vec<u64>,
    outline: Vec<i32>,
    is_recorded_only: bool,
}

impl Bands {
    pub fn of(sketch: &Sketch) -> Bands {
        let mut bands = Bands {
            clues: sketch.clues.clone(),
            outline: sketch.outline.clone(),
            is_recorded_only: sketch.kind == TraceKind::Recordings,
            ..Bands::default()
        };
        if sketch.kind == TraceKind::Output {
            bands.filed = std::mem::take(&mut bands.clues);
        }
        for profile in sketch.profiles.iter().filter(|_| !sketch.random) {
            let types = &profile.setup.types;
            let signature = Digest::of(&types.iter().map(ToString::to_string).collect::<Vec<_>>());
            let orders = Orders::of(types);
            for (column, order) in
                profile.columns.iter().flat_map(|c| (0..orders.len()).map(move |o| (c, o)))
            {
                let tokens =
                    (0..column.tokens.len()).map(|row| column.tokens[orders.partner(order, row)]);
                let keys = if order == 0 { &mut bands.filed } else { &mut bands.reordered };
                keys.extend(keys_of(signature.seed(), tokens));
            }
        }
        for keys in [&mut bands.filed, &mut bands.reordered] {
            keys.sort_unstable();
            keys.dedup();
        }
        bands
    }
}

fn keys_of(signature: u64, tokens: impl Iterator<Item = Token>) -> Vec<u64> {
    let mix =
        |hash: u64, next: u64| (hash.rotate_left(23) ^ next).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let informative: Vec<u64> = (tokens.enumerate())
        .filter(|(_, token)| token.is_informative() && !token.lies_in(Regime::Edge))
        .map(|(row, token)| (row as u64) << 32 | u64::from(token.answer()))
        .collect();
    let mut keys: Vec<u64> =
        informative.windows(BAND).map(|band| band.iter().copied().fold(signature, mix)).collect();
    if keys.len() > EARLY_BANDS + SPREAD_BANDS {
        keys[EARLY_BANDS..].sort_unstable();
        keys.truncate(EARLY_BANDS + SPREAD_BANDS);
    }
    keys
}

pub struct Index<'a> {
    bands: Vec<&'a Bands>,
    filed: HashMap<u64, Vec<usize>>,
    /// Items whose recorded calls look alike, where one of the two has no rows.
    recorded: HashMap<usize, Vec<usize>>,
}

impl<'a> Index<'a> {
    pub fn new(bands: Vec<&'a Bands>) -> Index<'a> {
        let mut filed: HashMap<u64, Vec<usize>> = HashMap::new();
        for (item, bands) in bands.iter().enumerate() {
            let keys = bands.filed.iter().chain(&bands.clues);
            keys.for_each(|&key| filed.entry(key).or_default().push(item));
        }
        let outlined: Vec<_> =
            (0..bands.len()).filter(|&item| !bands[item].outline.is_empty()).collect();
        let near =
            neighbours(&outlined.iter().map(|&item| &bands[item].outline[..]).collect::<Vec<_>>());
        let partners = |(&item, near): (&usize, Vec<usize>)| {
            let others = near.into_iter().map(|at| outlined[at]).filter(|&other| {
                other != item && (bands[item].is_recorded_only || bands[other].is_recorded_only)
            });
            (item, others.collect())
        };
        Index { recorded: outlined.iter().zip(near).map(partners).collect(), bands, filed }
    }

    /// The items that may be clones of this one.
    pub fn partners(&self, item: usize) -> BTreeSet<usize> {
        let Bands { filed, reordered, clues, .. } = self.bands[item];
        let under =
            |key: &u64| self.filed.get(key).into_iter().flatten().copied().filter(|&o| o != item);
        let mut partners: BTreeSet<usize> =
            filed.iter().chain(reordered).flat_map(|key| under(key).take(BAND_PARTNERS)).collect();
        // A clue that few share says more.
        let mut shared: HashMap<usize, usize> = HashMap::new();
        for clue in clues {
            let worth = 1_000_000 / self.filed[clue].len();
            under(clue)
                .take(BAND_PARTNERS)
                .for_each(|other| *shared.entry(other).or_default() += worth);
        }
        let mut ranked: Vec<_> = shared.into_iter().collect();
        ranked.sort_by_key(|&(other, worth)| (std::cmp::Reverse(worth), other));
        partners.extend(ranked.into_iter().take(CLUE_PARTNERS).map(|(other, _)| other));
        partners.extend(self.recorded.get(&item).into_iter().flatten());
        partners
    }
}
