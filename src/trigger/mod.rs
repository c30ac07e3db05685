//! Makes, mutates and shrinks inputs.

mod calendar;
mod dictionary;
mod edge;
mod generate;
mod leads;
mod letters;
mod mutate;
mod operands;
mod order;
mod relate;
mod row;
mod scenarios;
mod shrink;
mod text;
mod uniform;
mod vary;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use fastrand::Rng;
use parking_lot::Mutex;

use crate::value::{Digest, Type, Value};
use generate::Generator;

pub use dictionary::keys_in;
pub use edge::{Reach, Regime, edge_rows, is_huge, literal_rows};
pub use mutate::Mutator;
pub use operands::toward_operands;
pub use order::Orders;
pub use row::{ROWS, Row, weight};
pub use scenarios::{SHARED_SEEDS, ScenarioSearch};
pub use shrink::{simpler, simpler_scenarios};
pub use vary::vary;

const KEPT_SIGNATURES: usize = 600;

/// The shared rows: a pure function of the seed and the types, so that any two executables of
/// one signature meet the same inputs.
pub struct Triggers {
    pub seed: u64,
    /// The name and the text of each input for whole programs.
    pub files: Vec<(String, String)>,
    made: Mutex<HashMap<Vec<Type>, Arc<Vec<Row>>>>,
}

impl Triggers {
    pub fn with_files(mut self, files: Vec<(String, String)>) -> Triggers {
        self.files = files;
        self
    }

    pub fn new(seed: u64) -> Triggers {
        Triggers { seed, files: Vec::new(), made: Mutex::default() }
    }

    /// Rows from small to large, in blocks that hold every order of the same values.
    pub fn rows(&self, types: &[Type]) -> Arc<Vec<Row>> {
        let made = || self.made.lock();
        if let Some(rows) = made().get(types) {
            return rows.clone();
        }
        let rows = Arc::new(self.make(types));
        let mut made = made();
        if made.len() >= KEPT_SIGNATURES {
            // Elaborate signatures seldom recur, and their rows take the most room.
            made.retain(|types, _| {
                types.len() <= 2
                    && types
                        .iter()
                        .all(|ty| ty.children().iter().all(|part| part.children().is_empty()))
            });
        }
        made.insert(types.to_vec(), rows.clone());
        rows
    }

    /// A generator for one purpose and signature.
    pub fn rng(&self, purpose: &str, types: &[Type]) -> Rng {
        let signature: Vec<String> = types.iter().map(ToString::to_string).collect();
        Rng::with_seed(Digest::of(&(self.seed, purpose, signature)).seed())
    }

    fn make(&self, types: &[Type]) -> Vec<Row> {
        const TRIES: usize = 6;
        let mut rng = self.rng("rows", types);
        if types == [Type::Int] {
            return generate::integers(&mut rng).into_iter().map(|n| vec![Value::Int(n)]).collect();
        }
        if types == [Type::Char] {
            let printable = ('0'..='z').chain(' '..'0').chain('{'..='~');
            let unusual = "\t\n\r\0éÉßñ中".chars();
            return printable.chain(unusual).map(|c| vec![Value::text(c)]).collect();
        }
        let orders = Orders::of(types);
        let blocks = ROWS / orders.len();
        let (mut rows, mut seen) = (Vec::new(), HashSet::new());
        for block in 0..blocks {
            let mut draw = || {
                let mut generator = Generator::new(&mut rng, block as f64 / blocks as f64);
                let mut row: Row = types.iter().map(|ty| generator.value(ty)).collect();
                relate::relate(&mut generator, types, &mut row);
                row
            };
            // Types with few values, such as a boolean, give few rows.
            if let Some(row) = (0..TRIES).map(|_| draw()).find(|row| !seen.contains(row)) {
                let arranged = orders.arrange(&row);
                seen.extend(arranged.iter().cloned());
                rows.extend(arranged);
            }
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::{Label, RecordType};

    fn random_type(rng: &mut Rng, depth: u32) -> Type {
        let scalars =
            [Type::Int, Type::Float, Type::Bool, Type::Text, Type::Bytes, Type::Char, Type::Date];
        let scalar = rng.choice(scalars).unwrap();
        let kind = if depth == 0 { 0 } else { rng.u8(..14) };
        let mut inner = || random_type(rng, depth.saturating_sub(1));
        match kind {
            2 => Type::one_of(vec![Value::text("up"), Value::text("down"), Value::Int(8)]),
            3 => Type::list(inner()),
            4 => Type::Set(Box::new(scalar)),
            5 => Type::map(scalar, inner()),
            6 => Type::Tuple(vec![inner(), inner()]),
            7 => Type::Optional(Box::new(inner())),
            8 => Type::Enum(Label::default(), vec!["OFF".into(), "ON".into()]),
            9 => {
                let fields = vec![(Label::default(), inner()), (Label::default(), scalar)];
                Type::Record(RecordType { class: Label::default(), fields })
            }
            10 => Type::TupleOf(Box::new(inner())),
            11 => Type::map(Type::Tuple(vec![scalar.clone(), scalar]), inner()),
            12 => Type::Union(vec![Type::Bits(8), Type::Text]),
            13 => Type::Tagged("long".into(), Box::new(Type::Bits(64))),
            _ => scalar,
        }
    }

    fn signatures() -> impl Iterator<Item = Vec<Type>> {
        let mut rng = Rng::with_seed(7);
        (0..130).map(move |_| {
            let mut types: Vec<_> = (0..rng.u8(1..4)).map(|_| random_type(&mut rng, 2)).collect();
            types.sort();
            types
        })
    }

    fn fits(types: &[Type], row: &Row) -> bool {
        types.len() == row.len() && types.iter().zip(row).all(|(ty, value)| ty.admits(value))
    }

    #[test]
    fn rows_depend_on_seed_and_types_alone() {
        let (first, second) = (Triggers::new(1), Triggers::new(1));
        second.rows(&[Type::Bytes]);
        let types = [Type::Int, Type::list(Type::Text)];
        assert_eq!(first.rows(&types), second.rows(&types));
        assert_ne!(first.rows(&types), Triggers::new(2).rows(&types));
    }

    #[test]
    fn rows_are_closed_under_argument_order() {
        let triggers = Triggers::new(3);
        for types in signatures().chain([vec![Type::Int; 3], vec![Type::Float; 4]]) {
            let (rows, orders) = (triggers.rows(&types), Orders::of(&types));
            for order in 0..orders.len() {
                for (index, row) in rows.iter().enumerate() {
                    assert_eq!(rows[orders.partner(order, index)], orders.apply(order, row));
                }
            }
        }
    }

    #[test]
    fn made_mutated_and_shrunk_rows_keep_their_types() {
        let triggers = Triggers::new(5);
        let odd = [
            Value::Int(1337),
            Value::Int(i64::MIN),
            Value::big(num_bigint::BigInt::from(u64::MAX)),
            Value::text("key"),
            Value::text(""),
            Value::text("(a|[^\\s\\S])*{"),
            Value::CodePoints(vec![0xd800]),
            Value::Bytes(Vec::new()),
            Value::Bytes(vec![0, 255]),
            Value::float(0.25),
            Value::float(f64::NAN),
            Value::float(f64::INFINITY),
        ];
        let reach = Reach { special_floats: true, surrogates: true };
        // Each literal is also the only one, so that the mutator must draw it.
        for (types, literals) in signatures().zip(odd.chunks(1).chain([&odd[..]]).cycle()) {
            let rows = triggers.rows(&types);
            let mut mutator = Mutator::new(triggers.rng("test", &types), literals, reach);
            let mut all = edge_rows(&types, &rows[rows.len() / 2], reach);
            all.extend(literal_rows(&types, &rows[0], literals));
            all.extend(rows.iter().map(|row| mutator.mutate(&types, row)));
            for row in rows.iter().step_by(40) {
                let lighter = simpler(&types, row);
                assert!(lighter.iter().all(|candidate| weight(candidate) < weight(row)));
                all.extend(lighter);
            }
            for row in all.iter().chain(rows.iter()) {
                assert!(fits(&types, row), "{row:?} is not of {types:?}");
            }
        }
    }
}
