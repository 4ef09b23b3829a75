//! `[[correlation]]`.

use dwell_kernel::expr::Domain;
use dwell_kernel::input::Keys;

use super::Variable;
use crate::random::{BadCorrelation, Copula};

const MAX_CORRELATED: usize = 64;

/// Variables whose draws are correlated, in the order of their names.
pub(crate) struct Correlated {
    pub members: Vec<usize>,
    pub copula: Copula,
}

/// The correlated variables of a study.
pub(crate) struct Correlations {
    /// Among the variables that are drawn once a trial.
    pub per_trial: Option<Correlated>,
    /// Among the variables that are drawn in each cycle.
    pub per_cycle: Option<Correlated>,
}

struct Pair<'r> {
    between: [usize; 2],
    rank: f64,
    keys: Keys<'r>,
}

/// Reads `[[correlation]]`. A variable that has been fixed keeps its place in the copula, so that the others'
/// draws stay as they were.
pub(crate) fn read(root: &Keys, variables: &mut [Variable]) -> Correlations {
    let names: Vec<_> = variables.iter().map(|variable| variable.name.as_str()).collect();
    let tables = root.tables("correlation").into_iter().take_while(|_| !root.reader.has_max_problems());
    let (per_cycle, per_trial): (Vec<_>, Vec<_>) = tables
        .filter_map(|keys| pair(keys, variables, &names))
        .partition(|pair| pair.between.iter().any(|&index| variables[index].per_cycle));
    let correlated =
        Correlations { per_trial: join(root, &per_trial, &names), per_cycle: join(root, &per_cycle, &names) };
    share_as_partners(variables, per_trial.iter().chain(&per_cycle));
    correlated
}

fn pair<'r>(keys: Keys<'r>, variables: &[Variable], names: &[&str]) -> Option<Pair<'r>> {
    keys.allow(&["between", "rank"]);
    keys.need("rank", "give Spearman's rank correlation, from -1 to 1");
    keys.need("between", "name two random variables, as in between = [\"x\", \"y\"]");
    let between = <[usize; 2]>::try_from(keys.some_of("between", names));
    let rank = keys.fixed("rank", Domain::new(-1.0, 1.0, "from -1 to 1"));
    let Ok(between) = between else {
        if !keys.reader.has_problems() {
            keys.refuse("between", "must name two random variables", "");
        }
        return None;
    };
    let ([a, b], in_fleet) = (between.map(|index| &variables[index]), keys.reader.root().has("fleet"));
    let apart = if a.per_cycle != b.per_cycle || in_fleet && a.share != b.share {
        Some("names variables with different `per`")
    } else {
        (a.epistemic != b.epistemic).then_some("names an epistemic variable and one that is not")
    };
    if let Some(complaint) = apart.filter(|_| a.is_random() && b.is_random()) {
        keys.refuse("between", complaint, "only variables that are drawn together can be correlated");
        return None;
    }
    Some(Pair { between, rank: rank?, keys })
}

fn join(root: &Keys, pairs: &[Pair], names: &[&str]) -> Option<Correlated> {
    let mut members: Vec<_> = pairs.iter().flat_map(|pair| pair.between).collect();
    members.sort_by_key(|&index| names[index]);
    members.dedup();
    if members.len() > MAX_CORRELATED {
        let help = "where many move together, let their parameters name one variable that they share";
        root.refuse_key("correlation", "is past the limit of 64 correlated variables", help);
        return None;
    }
    let place = |index| members.iter().position(|&member| member == index).unwrap_or(0);
    let ranks: Vec<_> =
        pairs.iter().map(|&Pair { between: [a, b], rank, .. }| (place(a), place(b), rank)).collect();
    match Copula::new(members.len(), &ranks) {
        Ok(copula) => (!members.is_empty()).then_some(Correlated { members, copula }),
        Err(BadCorrelation { variable, message }) => {
            let last = ranks.iter().rposition(|&(a, b, _)| a.max(b) == variable).unwrap_or(0);
            let complaint = format!("cannot be met for `{}`: {message}", names[members[variable]]);
            pairs[last].keys.refuse("rank", &complaint, "");
            None
        }
    }
}

/// The draw of a fixed variable still feeds those of its partners, so it is shared as theirs are.
fn share_as_partners<'p>(variables: &mut [Variable], pairs: impl Iterator<Item = &'p Pair<'p>>) {
    let partners: Vec<_> = pairs.flat_map(|&Pair { between: [a, b], .. }| [(a, b), (b, a)]).collect();
    let mut settled: Vec<_> = variables.iter().map(Variable::is_random).collect();
    while let Some(&(fixed, partner)) =
        partners.iter().find(|&&(fixed, partner)| !settled[fixed] && settled[partner])
    {
        (variables[fixed].share, variables[fixed].epistemic) =
            (variables[partner].share, variables[partner].epistemic);
        settled[fixed] = true;
    }
}
