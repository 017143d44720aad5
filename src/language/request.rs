//! A whole request: its ends, its clauses, and whether they make sense together.

use std::ops::Range;

use itertools::Itertools;

use super::clause::{CLAUSES, turned_round};
use super::cursor::Cursor;
use super::syntax::{Between, Clause, ColorRule, Excludable, Held, PathSelector, Request, Stretches};
use crate::ted::Network;
use crate::text::Mistake;

pub fn request(cursor: &mut Cursor<'_>) -> Result<Request, Mistake> {
    // A router may be called "from".
    if !cursor.next_is(1, &["to"]) {
        cursor.skip(&["from"]);
    }
    let source = cursor.router()?;
    cursor.keyword("to")?;
    let by_second_id = cursor.next_is_second_id();
    let mut request = Request::new(source, cursor.router()?);
    request.clauses.extend(by_second_id.then_some((PathSelector::Both, Clause::Ipv6)));
    if request.destination == source {
        return cursor.wrong("the source and the destination are the same router");
    }
    clauses(cursor, request)
}

/// A clause, with where it stands in the line.
struct Written {
    which: PathSelector,
    clause: Clause,
    span: Range<usize>,
}

/// Reads clauses to the end of the line. Those that `base` already has give way to any that contradict them.
pub fn clauses(cursor: &mut Cursor<'_>, base: Request) -> Result<Request, Mistake> {
    let new = written(cursor)?;
    let stays = |(which, old): &(PathSelector, Clause)| {
        !new.iter().any(|new| new.which == *which && (*old == new.clause || old.clashes_with(&new.clause)))
    };
    let old = base.clauses.into_iter().filter(stays);
    let mut all = old.map(|(which, clause)| Written { which, clause, span: cursor.since(0) }).collect_vec();
    all.extend(new);
    all.sort_by_key(|written| (written.which, !matches!(written.clause, Clause::Ends(..))));
    let (mut clauses, spans): (Vec<_>, Vec<_>) = all.into_iter().map(|own| ((own.which, own.clause), own.span)).unzip();
    // A script holds all its requests at once.
    clauses.shrink_to_fit();
    let request = Request { clauses, ..base };
    let (is_pair, stretches) = (request.diversity().is_some(), request.stretches());
    for ((which, clause), span) in request.clauses.iter().zip(spans) {
        if let Some(cause) = objection(*which, clause, is_pair, &stretches, cursor.network) {
            return Err(Mistake::new(span, cause));
        }
    }
    Ok(request)
}

fn written(cursor: &mut Cursor<'_>) -> Result<Vec<Written>, Mistake> {
    // The places of the clauses that a later one can clash with. They are few, however many exclusions there are.
    let (mut all, mut exclusive, mut path) = (Vec::<Written>::new(), Vec::<usize>::new(), PathSelector::Both);
    loop {
        if cursor.peek(1).is_some() {
            cursor.skip(&["with", "and", ","]);
        }
        let start = cursor.mark();
        let Some(clauses) = cursor.maybe(CLAUSES).map(|read| read(cursor)).or_else(|| turned_round(cursor)) else {
            match cursor.maybe([("first", PathSelector::First), ("second", PathSelector::Second)]) {
                Some(named) => path = named,
                None => return cursor.end().map(|()| all),
            }
            if path == PathSelector::Second && cursor.eat("from") {
                let source = cursor.router()?;
                let clause = Clause::Ends(source, cursor.keyword("to").and_then(|()| cursor.router())?);
                if all.iter().any(|earlier| earlier.clause.clashes_with(&clause)) {
                    return Err(Mistake::new(cursor.since(start), "the ends of the second path are already given"));
                }
                all.push(Written { which: path, clause, span: cursor.since(start) });
            }
            continue;
        };
        for clause in clauses? {
            // What concerns the pair as a whole does so wherever it stands.
            let is_whole = matches!(
                clause,
                Clause::Via(_)
                    | Clause::Metric(_)
                    | Clause::Diverse(_)
                    | Clause::Maximal
                    | Clause::Ecmp
                    | Clause::Objective(_)
            );
            let (which, span) = (if is_whole { PathSelector::Both } else { path }, cursor.since(start));
            match exclusive.iter().find(|&&at| all[at].which == which && all[at].clause.clashes_with(&clause)) {
                Some(&at) => merge(&mut all[at].clause, &clause).map_err(|cause| Mistake::new(span, cause))?,
                None => {
                    exclusive.extend(clause.is_exclusive().then_some(all.len()));
                    all.push(Written { which, clause, span });
                }
            }
        }
    }
}

fn merge(earlier: &mut Clause, later: &Clause) -> Result<(), &'static str> {
    match (earlier, later) {
        (Clause::Color(ColorRule::Exclude | ColorRule::All, mask), Clause::Color(_, more)) => *mask |= more,
        (Clause::Diverse(kinds), Clause::Diverse(more)) => *kinds |= *more,
        (earlier, _) if earlier == later => {}
        _ => return Err("this contradicts an earlier clause of the same kind"),
    }
    Ok(())
}

fn objection(
    which: PathSelector,
    clause: &Clause,
    is_pair: bool,
    stretches: &Stretches,
    network: &Network,
) -> Option<String> {
    let stops = stretches.stops[usize::from(which == PathSelector::Second)].iter().copied();
    Some(match clause {
        _ if which != PathSelector::Both && !is_pair => {
            "`first` and `second` are the paths of a pair, so they need `diverse`".into()
        }
        Clause::Maximal if !is_pair => "`maximal` applies to a pair of paths, so it needs `diverse`".into(),
        Clause::Ends(source, destination) if source == destination => {
            "the source and the destination are the same router".into()
        }
        Clause::Ecmp if is_pair => "`ecmp` and `diverse` cannot be combined".into(),
        Clause::Through(_) | Clause::Ends(..) => {
            format!("a loop-free path cannot stop at {} twice", network.router_name(stops.duplicates().next()?))
        }
        Clause::Exclude { between: Some(Between::Stops(..)), .. } if !stretches.anchor(which, clause) => {
            let stops = stops.map(|stop| network.router_name(stop)).join(", ");
            format!("`between` takes two consecutive stops, and the stops are {stops}")
        }
        Clause::Exclude { .. } if !stretches.anchor(which, clause) => {
            "`between` takes two consecutive domains of `via`".into()
        }
        Clause::Exclude { what: Excludable::Domain(_), between: Some(_), .. } if stretches.via.is_none() => {
            "a domain can be excluded from one section of the path only if the request has `via`".into()
        }
        Clause::InUse { route, .. } => {
            let links = route.iter().map(|held| if let Held::Link(link) = held { Some(&network[*link]) } else { None });
            let (one, two) = links
                .tuple_windows()
                .filter_map(|(one, two)| one.zip(two))
                .find(|(one, two)| one.ends.iter().all(|&end| two.side(end).is_none()))?;
            format!("the links in use must be in order, and {} does not lead to {}", one.name, two.name)
        }
        _ => return None,
    })
}
