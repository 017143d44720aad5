//! The rows of each column, and which extends which.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::column::{Column, Offer, Row};
use crate::pcc::{Over, Path, Stage, StageBranch, Stop, Trace};
use crate::ted::Network;

/// No picture has room for more of a tree's cheapest sets.
pub const MAX_ROWS: usize = 24;

type Set = [StageBranch];

/// The sets of a tree by their entry nodes, in no order.
struct Entries<'a> {
    stage: &'a Stage,
    sets: FxHashMap<Vec<Stop>, Vec<usize>>,
    nodes: FxHashSet<Stop>,
}

impl<'a> Entries<'a> {
    fn new(stage: &'a Stage) -> Self {
        let starts = |set: &Set| set.iter().map(|branch| branch.path.start).sorted().collect_vec();
        let sets = stage.sets.iter().enumerate().map(|(at, set)| (starts(set), at)).into_group_map();
        Self { stage, nodes: sets.keys().flatten().copied().collect(), sets: sets.into_iter().collect() }
    }

    /// The set that `upstream` extends. A probed tree has other keys than the one that was extended, so hops do not
    /// always tell, and then the entry nodes do.
    fn extended_by(&self, upstream: &Set, cost: impl Fn(&Set) -> Option<u64>) -> Option<usize> {
        let entry = |branch: &StageBranch| {
            let mut stops = branch.path.stops();
            let joined = stops.clone().nth(branch.own_hops).filter(|stop| self.nodes.contains(stop));
            joined.or_else(|| stops.find(|stop| self.nodes.contains(stop)))
        };
        let entries: Option<Vec<Stop>> = upstream.iter().map(entry).collect();
        let candidates = self.sets.get(&entries?.into_iter().sorted().collect_vec())?;
        let beyond = upstream.iter().map(|branch| branch.beyond).fold(0, u64::saturating_add);
        let by_cost = candidates.iter().find(|&&at| cost(&self.stage.sets[at]) == Some(beyond));
        by_cost.or(candidates.iter().exactly_one().ok()).copied()
    }
}

/// The set of `stage` that `answer` ends in: by its hops or, failing that, by its entry nodes.
fn taken_by(answer: &[Path], stage: &Stage) -> Option<usize> {
    let passes = |path: &Path, branch: &StageBranch| path.stops().contains(&branch.path.start);
    let ends_in = |path: &Path, branch: &StageBranch| {
        passes(path, branch) && path.ero.ends_with(branch.path.ero.get(1..).unwrap_or_default())
    };
    let matching = |fits: &dyn Fn(&Path, &StageBranch) -> bool| {
        let holds = |set: &Set| {
            answer.iter().zip(set).all(|(path, branch)| fits(path, branch))
                || answer.iter().zip(set.iter().rev()).all(|(path, branch)| fits(path, branch))
        };
        stage.sets.iter().positions(|set| holds(set)).collect_vec()
    };
    // A branch may pass another entry node, whose own branch is then its end.
    let hops = |&at: &usize| stage.sets[at].iter().map(|branch| branch.path.hops.len()).sum::<usize>();
    matching(&ends_in).into_iter().max_by_key(hops).or_else(|| matching(&passes).into_iter().exactly_one().ok())
}

/// Every row that any picture could have, cheapest first. `selected` is a place and a set there.
pub fn columns(trace: &Trace, selected: Option<(usize, usize)>, network: &Network) -> Vec<Column> {
    let objective = trace.request.metric();
    let cost = |set: &Set| set.iter().try_fold(0_u64, |sum, branch| sum.checked_add(branch.path.total(objective)?));
    let tree = |place: usize| trace.trees().find(|stage| stage.place == place && stage.failure.is_none());
    let answer = trace.paths().get(..1 + usize::from(trace.request.diversity().is_some()));
    let mut columns = trace.sequence.iter().map(|&domain| Column { domain, rows: Vec::new(), more: 0 }).collect_vec();
    // For each set of the tree before, the set of this one that it extends.
    let mut joins: Option<Vec<Option<usize>>> = None;
    for place in 1..columns.len() {
        let (before, own) = columns.split_at_mut(place);
        let (upstream, column) = (&mut before[place - 1].rows, &mut own[0]);
        let Some(stage) = tree(place) else {
            column.rows.extend(answer.and_then(|answer| seen_in(answer, column, network)));
            upstream.iter_mut().filter(|row| row.is_chosen).for_each(|row| row.next = column.rows.first().map(|_| 0));
            joins = None;
            continue;
        };
        let joined = |row: &Row| *joins.as_ref()?.get(row.set?)?;
        let chosen = upstream.iter().find(|row| row.is_chosen).and_then(joined).or_else(|| taken_by(answer?, stage));
        let wanted = selected.filter(|selected| selected.0 == place).map(|selected| selected.1);
        let sets = (0..MAX_ROWS).chain(upstream.iter().filter_map(joined)).chain(chosen).chain(wanted);
        let sets = sets.filter(|&set| set < stage.sets.len()).sorted().dedup().collect_vec();
        for row in upstream.iter_mut() {
            row.next = joined(row).or(chosen.filter(|_| row.is_chosen)).and_then(|set| sets.binary_search(&set).ok());
        }
        let extended: Option<FxHashSet<usize>> = joins.take().and_then(|joins| joins.into_iter().collect());
        let next = tree(place + 1).map(Entries::new);
        joins = next.as_ref().map(|next| stage.sets.iter().map(|set| next.extended_by(set, cost)).collect());
        let is_last = place + 1 == trace.sequence.len();
        let row = |&at: &usize| {
            let set = &stage.sets[at];
            let beyond = || cost(&next.as_ref()?.stage.sets[joins.as_ref()?[at]?]);
            Row {
                set: Some(at),
                entries: set.iter().map(|branch| branch.path.start).collect(),
                cost: cost(set),
                added: cost(set).zip(beyond()).and_then(|(cost, beyond)| cost.checked_sub(beyond)),
                keys: set.iter().flat_map(|branch| keys(branch, is_last || next.is_some())).collect(),
                is_chosen: chosen == Some(at),
                is_dropped: extended.as_ref().is_some_and(|extended| !extended.contains(&at)),
                offer: offer(set, trace).filter(|_| place == 1),
                ..Row::default()
            }
        };
        (column.rows, column.more) = (sets.iter().map(row).collect(), stage.sets.len() - sets.len());
    }
    columns
}

/// The keys of the branch's own domain, if it `is_known` where that ends.
fn keys(branch: &StageBranch, is_known: bool) -> impl Iterator<Item = u16> {
    let own = branch.path.hops.iter().take(if is_known { branch.own_hops } else { 0 });
    own.filter_map(|hop| if let Over::Key(key) = hop.over { Some(key.key) } else { None })
}

fn offer(set: &Set, trace: &Trace) -> Option<Offer> {
    let offers = trace.weighing.as_ref()?.offers();
    let own = offers.iter().find(|offer| offer.eros.iter().eq(set.iter().map(|branch| &branch.path.ero)))?;
    Some(own.cost.map_or(Offer::NoWay, Offer::Costs))
}

/// Of a domain whose tree nobody saw, the answer still shows where it is entered.
fn seen_in(answer: &[Path], column: &Column, network: &Network) -> Option<Row> {
    let entry =
        |path: &Path| path.stops().find(|stop| stop.node().is_some_and(|node| network.is_in(node, column.domain)));
    Some(Row { entries: answer.iter().map(entry).collect::<Option<_>>()?, is_chosen: true, ..Row::default() })
}
