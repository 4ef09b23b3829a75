//! `[constants]`, `[random]` and `[[correlation]]`.

use std::collections::{BTreeSet, HashMap};

use super::distributions::Recipe;
use crate::expr::{Domain, Level, Needs, Program, Slot};
use crate::input::{Keys, Scope};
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
}

impl Variables {
    pub fn read(root: &Keys) -> Self {
        let (constants, random, reader) = (root.table("constants"), root.table("random"), root.reader);
        constants.names().for_each(|name| constants.define_expression(name));
        if let Some(name) = random.names().nth(MOST_VARIABLES) {
            random.refuse_key(name, "is past the limit of 1,000 random variables", "");
        }
        let declare = |name| {
            let per_cycle = random.has_table(name) && is_per_cycle(&random.table(name));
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
        let all: Vec<_> = declared.iter().map(read).collect();
        Self {
            order: in_order(&all, &random),
            correlated: correlations(&all, root),
            defect_draw: reader.graph.input(Level::Trial),
            all,
        }
    }

    /// The variables that are drawn in each cycle, or those that are not.
    pub fn drawn(&self, per_cycle: bool) -> impl Iterator<Item = &Variable> {
        self.all.iter().filter(move |variable| variable.per_cycle == per_cycle)
    }

    /// Warns of the variables that nothing in `reached` uses, and returns what the others need checked.
    pub fn in_use(&self, root: &Keys, reached: &BTreeSet<Slot>) -> Needs {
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
        for (variable, _) in
            self.all.iter().zip(used).filter(|(x, used)| !used && !matches!(x.marginal, Marginal::Fixed(_)))
        {
            root.reader.warn(format!(
                "the random variable `{}` is not used by any of the chosen models",
                variable.name
            ));
        }
        let fixed = self.all.iter().filter(|x| matches!(x.marginal, Marginal::Fixed(_)));
        let constants = root.table("constants").names().chain(fixed.map(|x| x.name.as_str()));
        for name in constants.filter(|name| !root.reader.is_named(name)) {
            root.reader.warn(format!("the constant `{name}` has no effect: no expression names it"));
        }
        needs
    }

    pub fn describe(&self) -> String {
        let name = |variable: &Variable| match (&variable.marginal, variable.per_cycle) {
            (Marginal::Fixed(_), _) => format!("{} (fixed)", variable.name),
            (_, true) => format!("{} (each cycle)", variable.name),
            (_, false) => variable.name.clone(),
        };
        if self.all.is_empty() {
            "no variables".into()
        } else {
            self.all.iter().map(name).collect::<Vec<_>>().join(", ")
        }
    }
}

/// With one location, a draw that a fleet or a unit shares is that location's own.
fn is_per_cycle(keys: &Keys) -> bool {
    let per_cycle = match keys.has_list("per") {
        true => keys.some_of("per", &["unit", "cycle"]).contains(&1),
        false => keys.one_of("per", &[&SHARES[..], &["cycle"]].concat()) == Some(SHARES.len()),
    };
    if per_cycle && keys.flag("epistemic") {
        keys.refuse_key(
            "epistemic",
            "cannot be drawn afresh in each cycle",
            "what is not known is the same in every cycle: remove one of `per` and `epistemic`",
        );
    }
    per_cycle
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
fn correlations(all: &[Variable], root: &Keys) -> [Option<Correlated>; 2] {
    let names: Vec<_> = all.iter().map(|variable| variable.name.as_str()).collect();
    let mut pairs = [Vec::new(), Vec::new()];
    for keys in root.tables("correlation") {
        keys.allow(&["between", "rank"]);
        keys.need("rank", "give Spearman's rank correlation, from -1 to 1");
        keys.need("between", "name two random variables, as in between = [\"x\", \"y\"]");
        let (between, rank) =
            (keys.some_of("between", &names), keys.fixed("rank", Domain::new(-1.0, 1.0, "from -1 to 1")));
        let drawn = |index: usize| {
            (!matches!(all[index].marginal, Marginal::Fixed(_))).then_some(all[index].per_cycle)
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
    pairs.map(|pairs| {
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
    })
}
