//! `[constants]`, `[random]` and `[[correlation]]`.

use std::collections::{BTreeSet, HashMap};

use super::distributions::Recipe;
use crate::expr::{Domain, Level, Needs, Program, Slot};
use crate::input::{Keys, Reach, Scope, nearest};
use crate::sampling::{BadCorrelation, Copula, Distribution};

const MOST_VARIABLES: usize = 1000;
const MOST_CORRELATED: usize = 64;

/// The first of the ways of sharing a draw. Columns of the fleet follow them.
const SHARES: [&str; 3] = ["location", "fleet", "unit"];
pub(super) const BY_LOCATION: usize = 0;
pub(super) const BY_UNIT: usize = 2;

pub(super) struct Variable {
    pub name: String,
    pub slot: Slot,
    pub per_cycle: bool,
    /// Which of the ways of sharing a draw it has.
    pub share: usize,
    pub epistemic: bool,
    /// Variables of one group move together in a sensitivity study.
    pub group: Option<String>,
    pub marginal: Marginal,
    /// What its parameters need, once a trial and once a cycle.
    pub programs: [Program; 2],
    needs: Needs,
    /// The variables that its parameters name.
    pub parents: Vec<usize>,
}

pub(super) enum Marginal {
    Ready(Distribution),
    Varying(Recipe),
    /// It was set to a number or an expression.
    Fixed(Slot),
}

/// Variables whose draws are correlated, in the order of their names.
pub(super) struct Correlated {
    pub members: Vec<usize>,
    pub copula: Copula,
}

pub(super) struct Variables {
    /// In the order written.
    pub all: Vec<Variable>,
    /// Each after those that its parameters name.
    pub order: Vec<usize>,
    /// Of those drawn once a trial, and of those drawn in each cycle.
    pub correlated: [Option<Correlated>; 2],
    /// The uniform draw that decides whether a life has its defect.
    pub defect_draw: Slot,
    /// The ways of sharing a draw by a column: its heading, and whether any life is computed from such a draw.
    pub shares: Vec<(usize, bool)>,
}

impl Variables {
    pub fn read(root: &Keys) -> Self {
        let (constants, random, reader) = (root.table("constants"), root.table("random"), root.reader);
        constants.names().for_each(|name| constants.define_expression(name));
        if let Some(name) = random.names().nth(MOST_VARIABLES) {
            random.refuse_key(name, "is past the limit of 1,000 random variables", "");
        }
        let (mut shares, mut shared) = (Vec::new(), Vec::new());
        let declare = |name| {
            let (share, per_cycle) = if random.has_table(name) {
                per(&random.table(name), &mut shares)
            } else {
                (BY_LOCATION, false)
            };
            shared.push(share);
            let slot = reader.graph.input(if per_cycle { Level::Cycle } else { Level::Trial });
            if random.has_table(name) {
                random.define_variable(name, slot, per_cycle)
            } else {
                random.define_expression(name)
            }
            (name, slot, per_cycle)
        };
        let declared: Vec<_> = random.names().take(MOST_VARIABLES).map(declare).collect();
        reader.rehearse(|| {
            // A constant may name whatever some place in the study may.
            let any = reader.graph.input(Level::Call);
            let scope = Scope {
                random: true,
                per_cycle: true,
                temperature: Some(any),
                age: Some(any),
                crack: Some([any; 5]),
                cycle: Some(0),
                depth: None,
            };
            constants.names().for_each(|name| constants.within(scope).proofread_expression(name));
        });

        let places: HashMap<_, _> =
            declared.iter().enumerate().map(|(index, variable)| (variable.1, index)).collect();
        let read = |&(name, slot, per_cycle): &(&str, Slot, bool)| {
            let keys = random.within(Scope { per_cycle, ..Scope::random() });
            let marginal = match keys.has_table(name).then(|| Recipe::read(&keys.table(name))) {
                Some((_, Some(distribution))) => Marginal::Ready(distribution),
                Some((recipe, None)) => Marginal::Varying(recipe),
                None => Marginal::Fixed(keys.number(name, Domain::ANY).slot()),
            };
            let parameters = reader.take_needs();
            let parents = reader
                .graph
                .reach(parameters.slots.clone())
                .iter()
                .filter_map(|slot| places.get(slot).copied())
                .collect();
            let programs =
                [Level::Trial, Level::Cycle].map(|level| Program::new(&reader.graph, &parameters, level));
            if let Marginal::Varying(_) = marginal {
                keys.require(
                    name,
                    reader.graph.sym(slot),
                    Domain { words: "given parameters that its distribution can take", ..Domain::ANY },
                );
            }
            let mut needs = parameters;
            needs.add(&reader.take_needs());
            let own = keys.has_table(name).then(|| keys.table(name));
            let epistemic = own.as_ref().is_some_and(|own| own.flag("epistemic"));
            let group = own.and_then(|own| own.text("group")).map(str::to_owned);
            Variable {
                name: name.into(),
                slot,
                per_cycle,
                share: BY_LOCATION,
                epistemic,
                group,
                marginal,
                programs,
                needs,
                parents,
            }
        };
        let mut all: Vec<_> = declared.iter().map(read).collect();
        all.iter_mut().zip(shared).for_each(|(variable, share)| variable.share = share);
        Self {
            order: in_order(&all, &random),
            correlated: correlations(&mut all, root),
            shares,
            defect_draw: reader.graph.input(Level::Trial),
            all,
        }
    }

    /// The variables that are drawn in each cycle, or those that are not.
    pub fn drawn(&self, per_cycle: bool) -> impl Iterator<Item = &Variable> {
        self.all.iter().filter(move |variable| variable.per_cycle == per_cycle)
    }

    /// Notes which ways of sharing a draw the `used` variables have.
    pub fn mark_shares(&mut self, used: &[bool]) {
        for (variable, _) in self.all.iter().zip(used).filter(|(_, used)| **used) {
            variable
                .share
                .checked_sub(SHARES.len())
                .into_iter()
                .for_each(|place| self.shares[place].1 = true);
        }
    }

    /// Warns of the variables that nothing in `reached` uses. Returns what the others need checked, and which they are.
    pub fn in_use(&self, root: &Keys, reached: &BTreeSet<Slot>) -> (Needs, Vec<bool>) {
        let mut used: Vec<_> = self.all.iter().map(|variable| reached.contains(&variable.slot)).collect();
        let mut needs = Needs::default();
        for &index in self.order.iter().rev() {
            let variable = &self.all[index];
            if used[index] {
                variable.parents.iter().for_each(|&parent| used[parent] = true);
            }
        }
        // Parents come first, so that an invalid life names its first cause.
        self.order.iter().filter(|&&index| used[index]).for_each(|&index| needs.add(&self.all[index].needs));
        for (variable, &used) in
            self.all.iter().zip(&used).filter(|(x, _)| !matches!(x.marginal, Marginal::Fixed(_)))
        {
            root.reader.warn_unless(
                used,
                format!("the random variable `{}` is not used by any of the chosen models", variable.name),
            );
        }
        let fixed = self.all.iter().filter(|x| matches!(x.marginal, Marginal::Fixed(_)));
        for name in root.table("constants").names().chain(fixed.map(|x| x.name.as_str())) {
            root.reader.warn_unless(
                root.reader.is_named(name),
                format!("the constant `{name}` has no effect: no expression names it"),
            );
        }
        (needs, used)
    }

    pub fn describe(&self) -> impl Iterator<Item = String> {
        self.all.iter().map(|variable| match (&variable.marginal, variable.per_cycle) {
            (Marginal::Fixed(_), _) => format!("{} (fixed)", variable.name),
            (_, true) => format!("{} (each cycle)", variable.name),
            (_, false) => variable.name.clone(),
        })
    }
}

/// A variable's way of sharing its draw, and whether that is afresh in each cycle. `shares` gathers the columns.
/// Without a fleet, a draw that a fleet or a unit shares is the one location's own.
fn per(keys: &Keys, shares: &mut Vec<(usize, bool)>) -> (usize, bool) {
    let (reader, in_fleet) = (keys.reader, keys.reader.root().has("fleet"));
    if in_fleet {
        keys.need("per", "in a fleet, say what shares one draw: \"location\", \"unit\", \"fleet\", a column such as \"cast\", or \"cycle\"");
    }
    let mut words =
        if keys.has_list("per") { keys.texts("per") } else { keys.text("per").into_iter().collect() };
    let per_cycle = words.contains(&"cycle");
    if per_cycle && keys.flag("epistemic") {
        keys.refuse_key(
            "epistemic",
            "cannot be drawn afresh in each cycle",
            "what is not known is the same in every cycle: remove one of `per` and `epistemic`",
        );
    }
    words.retain(|&word| word != "cycle");
    words.dedup();
    if words.len() > 1 || in_fleet && keys.has_list("per") && words.is_empty() && !per_cycle {
        keys.refuse("per", "takes one group, with or without \"cycle\"", "as in per = [\"unit\", \"cycle\"]");
    }
    let share = |word: &str| {
        SHARES.iter().position(|&share| share == word).or_else(|| {
            let by_location = |&heading: &usize| reader.heading(heading).reach == Reach::Location;
            let [heading] = reader.headings_of(word).into_iter().filter(by_location).collect::<Vec<_>>()[..]
            else {
                let columns = reader.headers(Reach::Location);
                let known = SHARES.into_iter().chain(["cycle"]).chain(columns.iter().map(String::as_str));
                keys.refuse("per", &format!("cannot be `{word}`"), &nearest(word, known));
                return None;
            };
            if !shares.iter().any(|share| share.0 == heading) {
                shares.push((heading, false));
            }
            Some(SHARES.len() + shares.iter().position(|share| share.0 == heading)?)
        })
    };
    (words.first().copied().and_then(share).unwrap_or(BY_LOCATION), per_cycle)
}

fn in_order(all: &[Variable], random: &Keys) -> Vec<usize> {
    let (mut order, mut placed) = (Vec::new(), vec![false; all.len()]);
    while order.len() < all.len() {
        let before = order.len();
        for (index, variable) in all.iter().enumerate() {
            if !placed[index] && variable.parents.iter().all(|&parent| placed[parent]) {
                placed[index] = true;
                order.push(index);
            }
        }
        if order.len() == before {
            // Following unplaced parents for long enough must end on a circle.
            let parent = |&index: &usize| all[index].parents.iter().copied().find(|&parent| !placed[parent]);
            let on_circle =
                std::iter::successors(placed.iter().position(|placed| !placed), parent).nth(all.len());
            let name = &all[on_circle.unwrap_or(0)].name;
            random.refuse_key(
                name,
                "has a circular definition: its parameters lead back to it",
                "give one of them a value of its own",
            );
            break;
        }
    }
    order
}

/// A variable that has been fixed keeps its place, so that the others' draws stay as they were.
fn correlations(variables: &mut [Variable], root: &Keys) -> [Option<Correlated>; 2] {
    let (all, in_fleet) = (&*variables, root.has("fleet"));
    let names: Vec<_> = all.iter().map(|variable| variable.name.as_str()).collect();
    let mut pairs = [Vec::new(), Vec::new()];
    for keys in root.tables("correlation") {
        keys.allow(&["between", "rank"]);
        keys.need("rank", "give Spearman's rank correlation, from -1 to 1");
        keys.need("between", "name two random variables, as in between = [\"x\", \"y\"]");
        let (between, rank) =
            (keys.some_of("between", &names), keys.fixed("rank", Domain::new(-1.0, 1.0, "from -1 to 1")));
        let drawn = |index: usize| {
            (!matches!(all[index].marginal, Marginal::Fixed(_)))
                .then_some((all[index].per_cycle, in_fleet.then_some(all[index].share)))
        };
        match (&between[..], rank) {
            (&[a, b], _) if drawn(a).zip(drawn(b)).is_some_and(|(a, b)| a != b) => {
                keys.refuse(
                    "between",
                    "names variables with different `per`",
                    "only variables that are drawn together can be correlated",
                );
            }
            (&[a, b], _) if drawn(a).and(drawn(b)).is_some() && all[a].epistemic != all[b].epistemic => {
                keys.refuse(
                    "between",
                    "names an epistemic variable and one that is not",
                    "only variables that are drawn together can be correlated",
                );
            }
            (&[a, b], Some(rank)) => {
                pairs[usize::from(all[a].per_cycle || all[b].per_cycle)].push((a, b, rank, keys))
            }
            _ if !keys.reader.has_problems() => keys.refuse("between", "must name two random variables", ""),
            _ => {}
        }
    }
    let partners: Vec<_> =
        pairs.iter().flatten().flat_map(|pair| [(pair.0, pair.1), (pair.1, pair.0)]).collect();
    let correlated = pairs.map(|pairs| {
        let mut members: Vec<_> = pairs.iter().flat_map(|pair| [pair.0, pair.1]).collect();
        members.sort_by_key(|&index| names[index]);
        members.dedup();
        if members.len() > MOST_CORRELATED {
            root.refuse_key("correlation", "is past the limit of 64 correlated variables", "");
            return None;
        }
        let place = |index| members.iter().position(|&member| member == index).unwrap_or(0);
        let ranks: Vec<_> = pairs.iter().map(|&(a, b, rank, _)| (place(a), place(b), rank)).collect();
        let copula = Copula::new(members.len(), &ranks).map_err(|BadCorrelation { variable, message }| {
            if let Some((.., keys)) = pairs.iter().rfind(|pair| place(pair.0).max(place(pair.1)) == variable)
            {
                keys.refuse(
                    "rank",
                    &format!("cannot be met for `{}`: {message}", names[members[variable]]),
                    "",
                );
            }
        });
        copula.ok().filter(|_| !members.is_empty()).map(|copula| Correlated { members, copula })
    });
    // Its draw still feeds those of its partners, so it is shared as theirs are.
    let mut settled: Vec<_> =
        all.iter().map(|variable| !matches!(variable.marginal, Marginal::Fixed(_))).collect();
    while let Some(&(fixed, partner)) =
        partners.iter().find(|&&(fixed, partner)| !settled[fixed] && settled[partner])
    {
        (variables[fixed].share, variables[fixed].epistemic) =
            (variables[partner].share, variables[partner].epistemic);
        settled[fixed] = true;
    }
    correlated
}
