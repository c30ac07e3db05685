//! Types that list their values, as `Literal["asc", "desc"]` and `"asc" | "desc"` do. Their
//! languages do not enforce the list at run time, so scd must.

use super::{Type, Value};

impl Type {
    pub fn one_of(mut values: Vec<Value>) -> Type {
        values.sort();
        values.dedup();
        match values[..] {
            [] | [Value::None] => Type::None,
            [Value::Bool(false), Value::Bool(true)] => Type::Bool,
            _ => Type::OneOf(values),
        }
    }

    /// The values that this type and its parts list.
    pub fn choices(&self) -> Vec<Value> {
        match self {
            Type::OneOf(values) => values.clone(),
            _ => self.children().into_iter().flat_map(Type::choices).collect(),
        }
    }

    pub fn has_choices(&self) -> bool {
        self.find(&|part| matches!(part, Type::OneOf(_))).is_some()
    }

    /// With each list of values replaced by the type of those values.
    pub fn without_choices(&self) -> Type {
        self.rewrite(&|part| match part {
            Type::OneOf(values) => Type::union(values.iter().map(Type::of).collect()),
            other => other,
        })
    }

    /// Whether only a list of values keeps this one out.
    pub fn rules_out(&self, value: &Value) -> bool {
        self.has_choices() && !self.admits(value) && self.without_choices().admits(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(words: &[&str]) -> Type {
        Type::one_of(words.iter().copied().map(Value::text).collect())
    }

    #[test]
    fn a_union_has_one_list_in_one_order() {
        let union = Type::union(vec![texts(&["b"]), Type::None, texts(&["a", "b"])]);
        assert_eq!(union, texts(&["a", "b"]).optional());
        assert_eq!(Type::union(vec![texts(&["a"]), Type::Text]), Type::Text);
        let flags = [true, false].map(|flag| Type::one_of(vec![Value::Bool(flag)]));
        assert_eq!(Type::union(flags.into()), Type::Bool);
    }

    #[test]
    fn a_list_rules_out_only_values_of_its_own_kind() {
        let ty = Type::list(texts(&["a"]));
        let holding = |item| Value::List(vec![Value::text("a"), item]);
        assert!(ty.rules_out(&holding(Value::text("b"))));
        assert!(!ty.rules_out(&holding(Value::text("a"))) && !ty.rules_out(&Value::None));
    }
}
