//! One location of a study.

use dwell_kernel::error::{Error, Problem};
use dwell_kernel::input::nearest;
use dwell_kernel::life::ServiceRecord;

use super::variables::Marginal;
use super::{Study, Variant};
use crate::sampling::Dimension;

/// What sets one location apart from the others of its variant.
#[derive(Default)]
pub(crate) struct LocationData {
    pub variant: usize,

    /// For each of the variant's ways of sharing a draw, the group that this location is in.
    pub groups: Vec<u64>,
    pub service: ServiceRecord,
}

/// One place in the plant: a row of the fleet file, or the one location of a study that has none.
#[derive(Clone, Copy)]
pub struct Location<'s> {
    pub(crate) study: &'s Study,
    pub(crate) variant: &'s Variant,
    pub(crate) own: &'s LocationData,
    pub(crate) index: usize,
}

impl Study {
    /// Its locations, in the order of the fleet file. Without a fleet there is one, called `main`.
    pub fn locations(&self) -> impl ExactSizeIterator<Item = Location<'_>> {
        (0..self.own.len()).map(|index| self.location_at(index))
    }

    /// The location with this name.
    ///
    /// # Errors
    /// If there is none.
    pub fn location(&self, name: &str) -> Result<Location<'_>, Error> {
        self.locations().find(|location| location.name() == name).ok_or_else(|| {
            let help = match &self.sites[..] {
                [site] => format!("this study has one, called {}", site.name),
                sites => nearest(name, sites.iter().map(|site| site.name.as_str())),
            };
            Problem::new(format!("there is no location `{name}`")).with_help(help).into()
        })
    }

    /// The location that is named, or else the only one.
    pub(crate) fn chosen(&self, name: Option<&str>) -> Result<Location<'_>, Error> {
        match (name, &self.sites[..]) {
            (Some(name), _) => self.location(name),
            (None, [first, _, ..]) => {
                let problem = Problem::new(format!("this study has {} locations", self.sites.len()));
                Err(problem
                    .with_help(format!("choose one, as with the option `location {}`", first.name))
                    .into())
            }
            (None, _) => Ok(self.location_at(0)),
        }
    }

    /// The first location of each variant.
    pub(crate) fn examples(&self) -> impl Iterator<Item = Location<'_>> {
        let mut seen = vec![false; self.variants.len()];
        self.locations().filter(move |location| !std::mem::replace(&mut seen[location.own.variant], true))
    }

    pub(crate) fn location_at(&self, index: usize) -> Location<'_> {
        let own = &self.own[index];
        Location { study: self, variant: &self.variants[own.variant], own, index }
    }
}

impl<'s> Location<'s> {
    /// As in the `location` column.
    pub fn name(&self) -> &'s str {
        &self.study.sites[self.index].name
    }

    /// About how many cycles its life has, if it survives.
    pub(crate) fn cycles(&self) -> u64 {
        self.variant.plan.cycles
    }

    /// The failure modes that its lives are checked for, and those that they are not.
    pub fn criteria(&self) -> &'s crate::Criteria {
        &self.variant.criteria
    }

    pub(crate) fn dimensions(&self) -> Vec<Dimension<'s>> {
        let variables = self.variant.variables.drawn(false).map(|variable| Dimension {
            name: &variable.name,
            group: self.own.groups[variable.share],
            epistemic: variable.epistemic,
            active: !matches!(variable.marginal, Marginal::Fixed(_)),
        });
        // This name cannot be a variable's.
        let (name, active) = ("defect.probability", self.variant.model.may_lack_defect);
        variables.chain([Dimension { name, group: self.group(), epistemic: false, active }]).collect()
    }

    /// Its unit's hours at the end of the history, if they are the same in every trial.
    pub(crate) fn history_end(&self) -> Option<f64> {
        self.variant.plan.timeline.calendar.end
    }

    /// Whether it has past inspections, which weigh its lives.
    pub(crate) fn has_evidence(&self) -> bool {
        self.study.sites[self.index].inspected
    }

    /// The group that holds this location alone.
    pub(crate) fn group(&self) -> u64 {
        self.own.groups[super::variables::BY_LOCATION]
    }
}

impl std::fmt::Debug for Location<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Location").field(&self.name()).finish()
    }
}
