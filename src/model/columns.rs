//! Calls as a table with named, typed columns.

use std::collections::BTreeSet;

use serde::Serialize;

use super::features;
use crate::value::Value;

/// A tuple that is longer than this counts as a list.
const TUPLE_LIMIT: usize = 4;
/// Texts of more kinds than this are described, not listed.
const CATEGORY_LIMIT: usize = 12;
const COLUMN_LIMIT: usize = 12;
/// Keeps squares finite.
const LARGEST: f64 = 1e150;

pub type Named = Vec<(String, Value)>;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Cell {
    Flag(bool),
    Whole(i64),
    Real(f64),
    Word(String),
}

impl Cell {
    /// `None` for a word.
    pub fn number(&self) -> Option<f64> {
        match self {
            Cell::Flag(flag) => Some(f64::from(*flag)),
            Cell::Whole(number) => Some(*number as f64),
            Cell::Real(number) => Some(*number),
            Cell::Word(_) => None,
        }
    }
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Cell::Flag(flag) => flag.fmt(f),
            Cell::Whole(number) => number.fmt(f),
            Cell::Real(number) => write!(f, "{number:?}"),
            Cell::Word(word) => word.fmt(f),
        }
    }
}

/// The columns that a value fills. A record gives its fields, a collection or a text its length,
/// its mean and its trend.
pub fn flatten(name: &str, value: &Value) -> Vec<(String, Cell)> {
    let described = || {
        let [mean, length, trend] = features(value);
        let cells = [
            ("len", Cell::Whole(length as i64)),
            ("mean", Cell::Real(mean)),
            ("trend", Cell::Real(trend)),
        ];
        cells.into_iter().map(|(feature, cell)| (format!("{feature}({name})"), cell))
    };
    let cell = match value {
        Value::None | Value::Other(_) => return Vec::new(),
        Value::Bool(flag) => Cell::Flag(*flag),
        Value::Int(number) => Cell::Whole(*number),
        Value::Big(_) | Value::Float(_) => {
            match value.as_number().filter(|number| !number.is_nan()) {
                Some(number) => Cell::Real(number.clamp(-LARGEST, LARGEST)),
                None => return Vec::new(),
            }
        }
        Value::Enum(member) => Cell::Word(member.1.clone()),
        Value::Tagged(tagged) => return flatten(name, &tagged.1),
        Value::Text(text) => {
            return [(name.into(), Cell::Word(text.clone()))]
                .into_iter()
                .chain(described())
                .collect();
        }
        Value::Record(record) => {
            return record
                .fields
                .iter()
                .flat_map(|(field, value)| flatten(&format!("{name}.{}", field.0), value))
                .collect();
        }
        Value::Tuple(items) if items.len() <= TUPLE_LIMIT => {
            return items
                .iter()
                .zip(0..)
                .flat_map(|(item, at)| flatten(&format!("{name}[{at}]"), item))
                .collect();
        }
        _ => return described().collect(),
    };
    vec![(name.into(), cell)]
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Frame {
    /// Inputs first.
    pub names: Vec<String>,
    pub inputs: usize,
    pub rows: Vec<Vec<Cell>>,
}

impl Frame {
    /// Keeps the columns that most calls fill, and the calls that fill them all.
    pub fn of(calls: &[[Named; 2]]) -> Frame {
        let flat = |named: &Named| {
            named.iter().flat_map(|(name, value)| flatten(name, value)).collect::<Vec<_>>()
        };
        let calls: Vec<_> = calls.iter().map(|call| call.each_ref().map(flat)).collect();
        let find = |cells: &[(String, Cell)], name: &str| {
            cells.iter().find(|cell| cell.0 == name).map(|cell| cell.1.clone())
        };
        let [inputs, outputs] = [0, 1].map(|side| {
            let (mut kept, mut seen, mut listed) =
                (Vec::new(), BTreeSet::new(), Vec::<String>::new());
            for (name, _) in
                calls.iter().flat_map(|call| &call[side]).filter(|cell| seen.insert(&cell.0))
            {
                let cells: Vec<_> =
                    calls.iter().filter_map(|call| find(&call[side], name)).collect();
                let words = cells.iter().filter(|cell| cell.number().is_none());
                let words: BTreeSet<_> = words.map(Cell::to_string).collect();
                let is_described = listed.iter().any(|known| name.ends_with(&format!("({known})")));
                let is_mixed =
                    !words.is_empty() && cells.iter().any(|cell| cell.number().is_some());
                if cells.len() * 4 >= calls.len() * 3
                    && words.len() <= CATEGORY_LIMIT
                    && !is_described
                    && !is_mixed
                    && kept.len() < COLUMN_LIMIT
                {
                    listed.extend((!words.is_empty()).then(|| name.clone()));
                    kept.push(name.clone());
                }
            }
            kept
        });
        let row = |call: &[Vec<_>; 2]| {
            let given = inputs.iter().map(|name| find(&call[0], name));
            given.chain(outputs.iter().map(|name| find(&call[1], name))).collect()
        };
        Frame {
            rows: calls.iter().filter_map(row).collect(),
            inputs: inputs.len(),
            names: [inputs, outputs].concat(),
        }
    }
}
