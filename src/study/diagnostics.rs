//! Gathers what the variants of a study have to say, so that each thing is said once.

use std::collections::{BTreeSet, HashSet};

use dwell_kernel::error::Problem;
use dwell_kernel::expr::Notice;
use dwell_kernel::format::listed;
use dwell_kernel::input::{MAX_PROBLEMS, Messages, VariantName};
use indexmap::{IndexMap, IndexSet};

use crate::study::{Criteria, NotChecked};

#[derive(Default)]
pub(crate) struct Diagnostics {
    /// The causes and notices of the variants so far.
    pub messages: Messages,
    /// The component and the unit of each variant.
    names: Vec<VariantName>,
    /// The different components among the variants.
    components: HashSet<Option<String>>,
    /// The different units among the variants.
    units: HashSet<Option<String>>,
    /// Each problem with the variants that it holds for, which are none if it is the whole study's.
    problems: Vec<(Problem, Vec<usize>)>,
    warnings: IndexMap<String, Vec<usize>>,
    /// Warnings that something has no effect, where in some variant it has.
    withdrawn: HashSet<String>,
}

impl Diagnostics {
    /// Adds the messages or problems of one variant, and says whether more problems could be shown.
    pub fn add(&mut self, name: &VariantName, finished: Result<Messages, Vec<Problem>>) -> bool {
        let variant = self.names.len();
        self.components.insert(name.component.clone());
        self.units.insert(name.unit.clone());
        self.names.push(name.clone());
        match finished {
            Ok(mut messages) => {
                self.warn(variant, std::mem::take(&mut messages.warnings));
                self.withdrawn.extend(std::mem::take(&mut messages.withdrawn));
                self.messages = messages;
            }
            Err(problems) => {
                for problem in problems {
                    match self.problems.iter_mut().find(|(known, _)| *known == problem) {
                        Some((_, variants)) => variants.push(variant),
                        None => self.problems.push((problem, vec![variant])),
                    }
                }
            }
        }
        self.problems.len() < MAX_PROBLEMS
    }

    pub fn warn(&mut self, variant: usize, warnings: Vec<String>) {
        warnings.into_iter().for_each(|warning| self.warnings.entry(warning).or_default().push(variant));
    }

    /// Adds the warnings or problems of the study as a whole, before those of its variants.
    pub fn add_whole(&mut self, finished: Result<Messages, Vec<Problem>>) {
        match finished {
            Ok(messages) => {
                let later = std::mem::take(&mut self.warnings);
                self.warnings =
                    messages.warnings.into_iter().map(|warning| (warning, Vec::new())).chain(later).collect();
            }
            Err(problems) => {
                self.problems.retain(|(known, _)| !problems.contains(known));
                self.problems.splice(..0, problems.into_iter().map(|problem| (problem, Vec::new())));
                self.problems.sort_by(|(a, _), (b, _)| a.cmp_place(b));
            }
        }
    }

    pub fn check(&self) -> Result<(), Vec<Problem>> {
        let with_variants = |(problem, variants): &(Problem, Vec<usize>)| {
            problem.clone().followed_by(&self.variants_in_brackets(variants))
        };
        if self.problems.is_empty() { Ok(()) } else { Err(self.problems.iter().map(with_variants).collect()) }
    }

    /// Names some variants, as in " (for component `weld`)"; or is empty if they are all the variants.
    fn variants_in_brackets(&self, variants: &[usize]) -> String {
        self.variant_names(variants).map_or_else(String::new, |names| format!(" (for {names})"))
    }

    fn variant_names(&self, variants: &[usize]) -> Option<String> {
        let words = |noun: &str, in_all: usize, part: fn(&VariantName) -> Option<&str>| {
            let own: BTreeSet<_> = variants.iter().map(|&variant| part(&self.names[variant])).collect();
            let name = |name: &Option<&str>| name.map_or("the rest".into(), |name| format!("`{name}`"));
            match (own.len(), own.first()?) {
                (count, _) if count == in_all => None,
                (1, None) => Some(format!("the rows with no {noun} section")),
                (1, only) => Some(format!("{noun} {}", name(only))),
                _ => Some(format!("{noun}s {}", listed(own.iter().map(name), 6, ", "))),
            }
        };
        // Where a component explains it, its units are only those that happen to hold one.
        words("component", self.components.len(), |name| name.component.as_deref())
            .or_else(|| words("unit", self.units.len(), |name| name.unit.as_deref()))
    }

    /// A mode is checked if any location checks it, and not checked if any does not.
    pub fn criteria<'c>(&self, each: impl Iterator<Item = (usize, &'c Criteria)>) -> Criteria {
        let (mut checked, mut skipped) = (IndexSet::new(), IndexMap::<_, Vec<_>>::new());
        for (variant, criteria) in each {
            checked.extend(criteria.checked.iter().cloned());
            criteria
                .not_checked
                .iter()
                .for_each(|it| skipped.entry((&it.mode, &it.reason)).or_default().push(variant));
        }
        let with_variants = |((mode, reason), variants): ((&String, &String), Vec<usize>)| {
            let suffix =
                self.variant_names(&variants).map_or_else(String::new, |names| format!(", for {names}"));
            NotChecked { mode: mode.clone(), reason: format!("{reason}{suffix}") }
        };
        Criteria {
            checked: checked.into_iter().collect(),
            not_checked: skipped.into_iter().map(with_variants).collect(),
        }
    }

    pub fn finish(self) -> Messages {
        let standing = self.warnings.iter().filter(|(warning, _)| !self.withdrawn.contains(*warning));
        let warnings = standing
            .map(|(warning, variants)| format!("{warning}{}", self.variants_in_brackets(variants)))
            .collect();
        Messages { warnings, notices: Notice::texts_of_bits(self.messages.notices), ..self.messages }
    }
}
