//! Whether two clones are worth sharing, by their size and their place.

use crate::value::{Executable, Interface};

/// Whether each of the two is one operation, or boilerplate such as `return self.queue.size()`.
/// A short function of plain values may still be a helper worth sharing, which an accessor is not,
/// nor are two that leave their work to one helper.
pub fn is_minor(sides: [&Executable; 2], on_shared_rows: bool, are_on_fields: bool) -> bool {
    let is_copy = sides[0].is_copy_of(sides[1]);
    let are_boilerplate = sides.iter().all(|side| side.size.is_boilerplate());
    let are_one_operation = sides.iter().all(|side| side.size.is_one_operation());
    let [ours, theirs] = sides.map(|side| side.uses.hashes());
    let share_a_helper = ours.iter().any(|used| theirs.contains(used));
    match on_shared_rows {
        true if are_boilerplate => are_one_operation || are_on_fields || share_a_helper,
        true => are_one_operation && !is_copy,
        false => are_boilerplate,
    }
}

/// Whether one could replace the other. `total_in` and `total_out` of one class cannot, since they
/// read different fields. Nor can a method of one operation replace a function or a longer method.
pub fn may_be_shared(sides: [(&Executable, &Interface); 2]) -> bool {
    let owners = sides.map(|side| Some((&side.0.path, side.0.name.rsplit_once('.')?.0)));
    let [ours, theirs] = sides.map(|side| side.1.fields());
    let is_short = sides.map(|side| side.0.size.is_one_operation());
    match (ours.is_empty(), theirs.is_empty()) {
        _ if sides.iter().any(|side| side.0.is_migration()) => false,
        (true, true) => true,
        (false, false) => (owners[0] != owners[1] || ours == theirs) && is_short[0] == is_short[1],
        _ => is_short == [false; 2],
    }
}
