//! Gathers what the variants of a study have to say, so that each thing is said once.

use std::collections::{BTreeSet, HashSet};

use indexmap::{IndexMap, IndexSet};

use crate::engine::{Criteria, NotChecked};
use crate::error::{Error, Problem};
use crate::input::{MOST_PROBLEMS, Remarks};

#[derive(Default)]
pub(super) struct Findings {
    /// The causes and notices so far.
    pub remarks: Remarks,
    /// The component and the unit of each variant.
    names: Vec<[Option<String>; 2]>,
    /// Each with the variants that it holds for; none if it is the whole study's.
    problems: Vec<(Problem, Vec<usize>)>,
    warnings: IndexMap<String, Vec<usize>>,
    /// Warnings that something has no effect, where in some variant it has.
    withdrawn: HashSet<String>,
}

impl Findings {
    /// Says whether there is room for more.
    pub fn add(&mut self, names: [Option<&str>; 2], finished: Result<Remarks, Vec<Problem>>) -> bool {
        let variant = self.names.len();
        self.names.push(names.map(|name| name.map(str::to_owned)));
        match finished {
            Ok(mut remarks) => {
                self.warn(variant, std::mem::take(&mut remarks.warnings));
                self.withdrawn.extend(std::mem::take(&mut remarks.withdrawn));
                self.remarks = remarks;
            }
            Err(problems) => {
                for problem in problems {
                    match self.problems.iter_mut().find(|known| known.0 == problem) {
                        Some((_, variants)) => variants.push(variant),
                        None => self.problems.push((problem, vec![variant])),
                    }
                }
            }
        }
        self.problems.len() < MOST_PROBLEMS
    }

    pub fn warn(&mut self, variant: usize, warnings: Vec<String>) {
        warnings.into_iter().for_each(|warning| self.warnings.entry(warning).or_default().push(variant));
    }

    /// What was found in the study as a whole, which comes first.
    pub fn set_whole(&mut self, finished: Result<Remarks, Vec<Problem>>) {
        match finished {
            Ok(remarks) => {
                let later = std::mem::take(&mut self.warnings);
                self.warnings =
                    remarks.warnings.into_iter().map(|warning| (warning, Vec::new())).chain(later).collect();
            }
            Err(problems) => {
                self.problems.retain(|known| !problems.contains(&known.0));
                self.problems.splice(..0, problems.into_iter().map(|problem| (problem, Vec::new())));
                self.problems.sort_by(|a, b| a.0.cmp_place(&b.0));
            }
        }
    }

    pub fn check(&self) -> Result<(), Error> {
        let told =
            |(problem, variants): &(Problem, Vec<usize>)| problem.clone().followed_by(&self.whose(variants));
        if self.problems.is_empty() {
            Ok(())
        } else {
            Err(Error::Input(self.problems.iter().map(told).collect()))
        }
    }

    /// As in " (for component `weld`)", or nothing if these are all the variants.
    fn whose(&self, variants: &[usize]) -> String {
        const MOST_LISTED: usize = 6;
        let of = |part: usize, variants: &mut dyn Iterator<Item = usize>| -> BTreeSet<_> {
            variants.map(|variant| self.names[variant][part].as_deref()).collect()
        };
        let words = |(part, noun): (usize, &str)| {
            let own = of(part, &mut variants.iter().copied());
            let name = |name: &Option<&str>| name.map_or("the rest".into(), |name| format!("`{name}`"));
            let listed: Vec<_> = own
                .iter()
                .take(MOST_LISTED)
                .map(name)
                .chain((own.len() > MOST_LISTED).then(|| "...".into()))
                .collect();
            let plural = if own.len() == 1 { "" } else { "s" };
            (own.len() < of(part, &mut (0..self.names.len())).len() && !own.is_empty()).then(|| {
                match own.first() {
                    Some(None) if own.len() == 1 => format!("the rows with no {noun} section"),
                    _ => format!("{noun}{plural} {}", listed.join(", ")),
                }
            })
        };
        // Where a component explains it, its units are only those that happen to hold one.
        [(0, "component"), (1, "unit")]
            .into_iter()
            .find_map(words)
            .map_or_else(String::new, |words| format!(" (for {words})"))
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
        let told = |((mode, reason), variants): ((&String, &String), Vec<usize>)| {
            let whose = self.whose(&variants).replace(" (", ", ");
            NotChecked {
                mode: mode.clone(),
                reason: format!("{reason}{}", whose.strip_suffix(')').unwrap_or_default()),
            }
        };
        Criteria {
            checked: checked.into_iter().collect(),
            not_checked: skipped.into_iter().map(told).collect(),
        }
    }

    pub fn finish(self) -> Remarks {
        let standing = self.warnings.iter().filter(|(warning, _)| !self.withdrawn.contains(*warning));
        let warnings =
            standing.map(|(warning, variants)| format!("{warning}{}", self.whose(variants))).collect();
        Remarks { warnings, ..self.remarks }
    }
}
