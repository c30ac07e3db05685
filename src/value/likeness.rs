//! Comparing values that may differ in rounding or representation alone.

use super::Value;

const RELATIVE_TOLERANCE: f64 = 1e-6;
const ABSOLUTE_TOLERANCE: f64 = 1e-9;

/// How close two values are, from closest to farthest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Same,
    /// The same content in another type: 1 and 1.0, a list and a tuple.
    Retyped,
    Rounded,
    Different,
}

impl Value {
    pub fn likeness(&self, other: &Value) -> Likeness {
        use Value::{Float, List, Map, Record, Set, Tuple};
        if self == other {
            return Likeness::Same;
        }
        if let (Some(a), Some(b)) = (self.as_number(), other.as_number()) {
            return match (self, other) {
                (Float(_), Float(_)) if close(a, b) => Likeness::Rounded,
                (Float(_), _) | (_, Float(_)) if a == b && a.abs() < 9e15 => Likeness::Retyped,
                (Float(_), _) | (_, Float(_)) if close(a, b) => Likeness::Rounded,
                (Value::Bool(_), _) | (_, Value::Bool(_)) if a == b => Likeness::Retyped,
                _ => Likeness::Different,
            };
        }
        let containers = match (self, other) {
            (Value::Tagged(a), Value::Tagged(b)) if a.0 == b.0 => Likeness::Same,
            (Value::Tagged(tagged), plain) | (plain, Value::Tagged(tagged)) => {
                // A tag may carry the exact spelling of a number behind its nearest float.
                let inner = match &tagged.1 {
                    Tuple(parts) => parts.first().unwrap_or(&tagged.1),
                    inner => inner,
                };
                return inner.likeness(plain).max(Likeness::Retyped);
            }
            (List(_), List(_)) | (Tuple(_), Tuple(_)) | (Record(_), Record(_)) => Likeness::Same,
            (Set(_), Set(_)) | (Map(_), Map(_)) => Likeness::Same,
            (List(_) | Tuple(_) | Record(_), List(_) | Tuple(_) | Record(_)) => Likeness::Retyped,
            _ => return Likeness::Different,
        };
        let (ours, theirs) = (self.children(), other.children());
        if let (Value::Tagged(_), [Tuple(a)], [Tuple(b)]) = (self, &ours[..], &theirs[..])
            && let Some((a, b)) = a.first().zip(b.first())
        {
            return a.likeness(b).max(Likeness::Rounded);
        }
        if ours.len() != theirs.len() {
            return Likeness::Different;
        }
        ours.iter().zip(theirs).map(|(a, b)| a.likeness(b)).fold(containers, Likeness::max)
    }

    /// A hash on which alike values nearly always agree. It only proposes candidates.
    pub fn rough_hash(&self) -> u64 {
        let mix = |hash: u64, next: u64| {
            let product = u128::from(hash ^ next ^ 0x2d35_8dcc_aa6c_78a5) * 0x8bb8_4b93_962e_acc9;
            (product >> 64) as u64 ^ product as u64
        };
        let of_bytes = |tag, bytes: &[u8]| bytes.iter().fold(tag, |h, &b| mix(h, b.into()));
        let of_children = |tag| self.children().iter().fold(tag, |h, v| mix(h, v.rough_hash()));
        match self {
            Value::None => mix(1, 0),
            Value::Big(big) if self.as_number().is_none_or(f64::is_infinite) => {
                of_bytes(2 << 32, &big.to_signed_bytes_le())
            }
            Value::Bool(_) | Value::Int(_) | Value::Big(_) | Value::Float(_) => {
                mix(3 << 32, rough_bits(self.as_number().unwrap_or_default()))
            }
            Value::Text(text) => of_bytes(4 << 32, text.as_bytes()),
            Value::Other(text) => of_bytes(13 << 32, text.as_bytes()),
            Value::CodePoints(points) => points.iter().fold(5 << 32, |h, &p| mix(h, p.into())),
            Value::Bytes(bytes) => of_bytes(6 << 32, bytes),
            Value::Enum(member) => of_bytes(7 << 32, member.1.as_bytes()),
            Value::List(_) | Value::Tuple(_) | Value::Record(_) => of_children(8 << 32),
            Value::Tagged(tagged) => match &tagged.1 {
                Value::Tuple(parts) => parts.first().map_or(0, Value::rough_hash),
                // Dates that are days apart lie within the tolerance of a number.
                Value::Int(exact) => mix(11 << 32, *exact as u64),
                inner => inner.rough_hash(),
            },
            Value::Set(_) => of_children(9 << 32),
            Value::Map(_) => of_children(10 << 32),
        }
    }
}

fn close(a: f64, b: f64) -> bool {
    let gap = (a - b).abs();
    gap.is_finite() && gap <= ABSOLUTE_TOLERANCE.max(RELATIVE_TOLERANCE * a.abs().max(b.abs()))
}

/// Rounds to 16 bits of mantissa, which is coarser than the tolerance.
fn rough_bits(number: f64) -> u64 {
    if number.abs() < ABSOLUTE_TOLERANCE { 0 } else { number.to_bits().wrapping_add(1 << 35) >> 36 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Label;

    #[test]
    fn grades_differences() {
        let ints = vec![Value::Int(1), Value::Int(2)];
        let cases = [
            (Value::float(f64::NAN), Value::float(-f64::NAN), Likeness::Same),
            (Value::Int(1), Value::float(1.0), Likeness::Retyped),
            (Value::List(ints.clone()), Value::Tuple(ints.clone()), Likeness::Retyped),
            (Value::float(0.1 + 0.2), Value::float(0.3), Likeness::Rounded),
            (Value::float(0.0), Value::float(-0.0), Likeness::Rounded),
            (Value::Int(i64::MAX), Value::Int(i64::MAX - 1), Likeness::Different),
            (Value::float(f64::INFINITY), Value::float(1e308), Likeness::Different),
            (Value::List(ints.clone()), Value::set(ints), Likeness::Different),
        ];
        for (a, b, expected) in cases {
            assert_eq!(a.likeness(&b), expected, "{a:?} and {b:?}");
            assert_eq!(b.likeness(&a), expected);
            assert!(expected == Likeness::Different || a.rough_hash() == b.rough_hash());
        }
    }

    #[test]
    fn names_and_set_order_do_not_count() {
        let point = |class: &str, field: &str| {
            Value::record(Label(class.into()), vec![(Label(field.into()), Value::Int(1))])
        };
        assert_eq!(point("Point", "x"), point("Spot", "across"));
        let set = |a, b| Value::set(vec![Value::Int(a), Value::Int(b)]);
        assert_eq!(set(1, 2), set(2, 1));
    }
}
