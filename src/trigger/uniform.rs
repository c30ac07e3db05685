//! The trigger of the paper's study: every number is drawn evenly from 0 to 20.

use fastrand::Rng;

use super::generate::Generator;
use super::{Row, Triggers};
use crate::value::{Type, Value};

const CALLS: usize = 256;
const LARGEST: i64 = 20;

impl Triggers {
    pub fn uniform_rows(&self, types: &[Type]) -> Vec<Row> {
        let mut rng = self.rng("uniform", types);
        (0..CALLS).map(|_| types.iter().map(|ty| uniform(&mut rng, ty)).collect()).collect()
    }
}

fn uniform(rng: &mut Rng, ty: &Type) -> Value {
    match ty {
        Type::Int => Value::Int(rng.i64(0..=LARGEST)),
        Type::Float => Value::float(rng.f64() * LARGEST as f64),
        Type::List(item) if item.children().is_empty() => {
            Value::List((0..rng.i64(1..=LARGEST)).map(|_| uniform(rng, item)).collect())
        }
        _ => Generator::new(rng, 0.5).value(ty),
    }
}
