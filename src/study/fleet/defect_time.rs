//! Warns where a defect is held still until after now, or until after the history has ended.

use dwell_kernel::expr::{Level, Needs, Program, Slot, Values};
use dwell_kernel::format;
use dwell_kernel::input::Keys;
use dwell_kernel::life::{Origin, SAME_TIME};

use crate::study::Variant;
use crate::study::grouped_warnings::GroupedWarnings;

/// The hours at which a variant's defect begins to grow, where those are the same in every trial.
pub(super) struct DefectTime<'v> {
    variant: &'v Variant,
    /// Whether `at` gives the time, and not `appears`.
    is_measured: bool,
    at: Slot,
    program: Program,
    values: Values<f64>,
}

impl<'v> DefectTime<'v> {
    pub fn new(root: &Keys, variant: &'v Variant) -> Option<Self> {
        let (graph, model) = (&root.reader.graph, &variant.model);
        let Origin::Defect { at, .. } = model.origin else { return None };
        graph.inputs_of(at).all(|input| input == model.clock.installed || model.given.contains(&input)).then(
            || Self {
                variant,
                is_measured: root.table("defect").has("at"),
                at,
                program: Program::new(graph, &Needs { slots: vec![at], checks: Vec::new() }, Level::Trial),
                values: Values::new(&graph.constants(), 1.0),
            },
        )
    }

    /// Checks the location that has this name and these `given` values, and is installed at these hours of its unit.
    pub fn check(&self, name: &str, given: &[f64], installed: f64, warnings: &GroupedWarnings) {
        let (model, history) = (&self.variant.model, &self.variant.plan);
        model.given.iter().zip(given).for_each(|(&slot, &value)| self.values.put(slot, value));
        self.values.put(model.clock.installed, installed);
        self.program.compute(&self.values);
        let own_hours = self.values.get(self.at);
        let (hours, calendar) = (installed + own_hours, &history.timeline.calendar);
        let item = || format!("`{name}` at {} hours", format::hours(hours));
        if own_hours <= 0.0 || calendar.now.is_some_and(|now| hours <= now * (1.0 + SAME_TIME)) {
            return;
        }
        if history.expected_end.is_some_and(|end| hours >= end * (1.0 - SAME_TIME)) {
            let key = if self.is_measured { "defect.at" } else { "defect.appears" };
            let after = "the defect never grows, so its risk is left out; check that time, and history.until";
            warnings.add(format!("{key} is not before the end of the history"), item(), after);
        } else if self.is_measured && calendar.recorded && calendar.now.is_some() {
            let after = "the defect is held still until then, though no size can have been measured yet; check \
                         that time, and history.now";
            warnings.add("defect.at is after now", item(), after);
        }
    }
}
