//! What every way of judging a pair is given.

use crate::detect::judgement::Witness;
use crate::detect::sketch::profile::{Profile, Sketch};
use crate::detect::trace::data::Trace;
use crate::detect::types::{Effort, Purpose};
use crate::model::{Density, Scale, Table};
use crate::trigger::Triggers;
use crate::value::{Interface, Runner, Value};

/// What judging needs besides the two executables.
pub struct JudgeContext<'a> {
    pub triggers: &'a Triggers,
    /// Trains a flow, or finds one that was trained on the same table.
    pub train: &'a dyn Fn(&Table, Scale) -> Density,
    pub purpose: Purpose,
    pub effort: Effort,
    /// Inputs that told related executables apart. They are tried first.
    pub witnesses: &'a [Witness],
    /// Worth a try as inputs: from the tests that a branch adds, or from a changed table.
    pub texts: &'a [Value],
    /// The two sides are one piece of code in two places.
    pub identical: bool,
    /// They have one text, up to local names.
    pub is_copy: bool,
}

pub struct Side<'a> {
    pub interface: &'a Interface,
    /// Only ever compared with the other side's.
    pub language: &'static str,
    pub trace: Trace,
    pub profiles: Vec<Profile>,
    pub runner: &'a mut dyn Runner,
    /// The interface whose lists of values its inputs keep to.
    pub allowed_values: Option<&'a Interface>,
    pub sketch: &'a Sketch,
}

impl<'a> Side<'a> {
    pub fn new(
        language: &'static str,
        interface: &'a Interface,
        trace: Trace,
        sketch: &'a Sketch,
        runner: &'a mut dyn Runner,
    ) -> Self {
        let profiles = sketch.profiles.clone();
        let allowed_values = Some(interface);
        Side { language, interface, trace, profiles, runner, allowed_values, sketch }
    }
}
