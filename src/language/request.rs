//! Parses a whole request: its ends and its clauses. It then checks that they make sense together.

use std::ops::Range;

use itertools::Itertools;

use super::clause::next_clause;
use super::cursor::{Cursor, Parsed};
use super::syntax::{Between, Clause, ColorRule, Excludable, HopInUse, PathSections, PathSelector, Request};
use crate::ted::Network;
use crate::text::Mistake;

/// Reads `SOURCE to DESTINATION`, and clauses to the end of the line.
pub fn request(cursor: &mut Cursor<'_>) -> Parsed<Request> {
    // A router may be called "from".
    if !cursor.next_is(1, &["to"]) {
        cursor.skip(&["from"]);
    }
    let source = cursor.router()?;
    cursor.keyword("to")?;
    let is_ipv6_destination = cursor.next_is_second_id();
    let destination = cursor.router()?;
    if destination == source {
        return cursor.wrong("the source and the destination are the same router");
    }

    // Naming a dual-stack router by its IPv6 ID asks for an IPv6 path.
    let mut request = Request::new(source, destination);
    if is_ipv6_destination {
        request.clauses.push((PathSelector::Both, Clause::Ipv6));
    }
    clauses(cursor, request)
}

/// A clause, with its span in the line.
struct WrittenClause {
    which: PathSelector,
    clause: Clause,
    span: Range<usize>,
}

/// Reads clauses to the end of the line, and adds them to `base`. They replace any of its clauses that they contradict.
pub fn clauses(cursor: &mut Cursor<'_>, base: Request) -> Parsed<Request> {
    let new_clauses = read_clauses(cursor)?;

    // An old clause is not in this line, so a mistake in it points at the whole line.
    let mut all = Vec::new();
    for (which, clause) in base.clauses {
        if !new_clauses.iter().any(|new| new.which == which && clause.is_replaced_by(&new.clause)) {
            all.push(WrittenClause { which, clause, span: cursor.since(0) });
        }
    }
    all.extend(new_clauses);

    // The clauses for both paths come first, and the ends of the second path come before its other clauses.
    all.sort_by_key(|written| (written.which, !matches!(written.clause, Clause::Ends(..))));

    // A script holds all its requests at once, so the list has no spare capacity.
    let mut request = Request { clauses: Vec::with_capacity(all.len()), ..base };
    let mut spans = Vec::with_capacity(all.len());
    for written in all {
        request.clauses.push((written.which, written.clause));
        spans.push(written.span);
    }

    let is_pair = request.diversity().is_some();
    let sections = request.sections();
    for ((which, clause), span) in request.clauses.iter().zip(spans) {
        if let Some(cause) = problem_with(*which, clause, is_pair, &sections, cursor.network) {
            return Err(Mistake::new(span, cause));
        }
    }
    Ok(request)
}

/// The clauses that have been read from a line.
#[derive(Default)]
struct WrittenClauses {
    all: Vec<WrittenClause>,
    /// The indexes of the clauses that a later one can clash with. They are few, however many exclusions there are.
    exclusive: Vec<usize>,
}

impl WrittenClauses {
    /// Adds a clause, or merges it into an earlier clause of the same kind for the same path.
    fn add(&mut self, new: WrittenClause) -> Parsed<()> {
        for &index in &self.exclusive {
            let earlier = &mut self.all[index];
            if earlier.which == new.which && earlier.clause.clashes_with(&new.clause) {
                return merge(&mut earlier.clause, new);
            }
        }

        if new.clause.is_exclusive() {
            self.exclusive.push(self.all.len());
        }
        self.all.push(new);
        Ok(())
    }

    /// Reads `SOURCE to DESTINATION` after `second from`. `start` is the offset of the word `second`.
    fn read_second_ends(&mut self, cursor: &mut Cursor<'_>, start: usize) -> Parsed<()> {
        let source = cursor.router()?;
        cursor.keyword("to")?;
        let clause = Clause::Ends(source, cursor.router()?);

        let span = cursor.since(start);
        if self.all.iter().any(|earlier| earlier.clause.clashes_with(&clause)) {
            return Err(Mistake::new(span, "the ends of the second path are already given"));
        }
        self.all.push(WrittenClause { which: PathSelector::Second, clause, span });
        Ok(())
    }
}

/// Reads clauses to the end of the line. After `first` or `second`, they apply to that path of a pair.
fn read_clauses(cursor: &mut Cursor<'_>) -> Parsed<Vec<WrittenClause>> {
    let mut written = WrittenClauses::default();
    let mut current_path = PathSelector::Both;
    loop {
        // A joining word is skipped only if something follows it.
        if cursor.peek(1).is_some() {
            cursor.skip(&["with", "and", ","]);
        }
        let start = cursor.mark();

        if let Some(clauses) = next_clause(cursor)? {
            for clause in clauses {
                let which = if applies_to_whole_pair(&clause) { PathSelector::Both } else { current_path };
                written.add(WrittenClause { which, clause, span: cursor.since(start) })?;
            }
        } else if cursor.eat("first") {
            current_path = PathSelector::First;
        } else if cursor.eat("second") {
            current_path = PathSelector::Second;
            if cursor.eat("from") {
                written.read_second_ends(cursor, start)?;
            }
        } else {
            cursor.end()?;
            return Ok(written.all);
        }
    }
}

/// Whether the clause applies to both paths of a pair, wherever it stands in the line.
fn applies_to_whole_pair(clause: &Clause) -> bool {
    matches!(
        clause,
        Clause::Via(_) | Clause::Metric(_) | Clause::Diverse(_) | Clause::Maximal | Clause::Ecmp | Clause::Objective(_)
    )
}

/// Combines two clauses of the same kind. Some kinds add up, and the others may only be repeated.
fn merge(earlier: &mut Clause, later: WrittenClause) -> Parsed<()> {
    match (earlier, &later.clause) {
        (Clause::Color(ColorRule::Exclude | ColorRule::All, mask), Clause::Color(_, more)) => *mask |= more,
        (Clause::Diverse(kinds), Clause::Diverse(more)) => *kinds |= *more,
        (earlier, repeated) if earlier == repeated => {}
        _ => return Err(Mistake::new(later.span, "this contradicts an earlier clause of the same kind")),
    }
    Ok(())
}

/// Returns why the clause does not fit the rest of its request, or `None` if it does.
fn problem_with(
    which: PathSelector,
    clause: &Clause,
    is_pair: bool,
    sections: &PathSections,
    network: &Network,
) -> Option<String> {
    if which != PathSelector::Both && !is_pair {
        return Some("`first` and `second` are the paths of a pair, so they need `diverse`".into());
    }

    // A clause for both paths is checked against the stops of the first.
    let [first_stops, second_stops] = &sections.stops;
    let stops = if which == PathSelector::Second { second_stops } else { first_stops };
    match clause {
        Clause::Maximal if !is_pair => Some("`maximal` applies to a pair of paths, so it needs `diverse`".into()),
        Clause::Ecmp if is_pair => Some("`ecmp` and `diverse` cannot be combined".into()),
        Clause::Ends(source, destination) if source == destination => {
            Some("the source and the destination are the same router".into())
        }
        Clause::Through(_) | Clause::Ends(..) => {
            let repeated = stops.iter().duplicates().next();
            repeated.map(|&stop| format!("a loop-free path cannot stop at {} twice", network.router_name(stop)))
        }
        Clause::Exclude { between: Some(Between::Stops(..)), .. } if !sections.has_section_for(which, clause) => {
            let stops = stops.iter().map(|&stop| network.router_name(stop)).join(", ");
            Some(format!("`between` takes two consecutive stops, and the stops are {stops}"))
        }
        Clause::Exclude { .. } if !sections.has_section_for(which, clause) => {
            Some("`between` takes two consecutive domains of `via`".into())
        }
        Clause::Exclude { what: Excludable::Domain(_), between: Some(_), .. } if sections.via.is_none() => {
            Some("a domain can be excluded from one section of the path only if the request has `via`".into())
        }
        Clause::InUse { route, .. } => gap_in_route(route, network),
        _ => None,
    }
}

/// Describes the first two consecutive links of `route` that have no router in common.
fn gap_in_route(route: &[HopInUse], network: &Network) -> Option<String> {
    for pair in route.windows(2) {
        let &[HopInUse::Link(link), HopInUse::Link(next)] = pair else { continue };
        let link = &network[link];
        let next = &network[next];
        if !link.ends.iter().any(|end| next.ends.contains(end)) {
            return Some(format!(
                "the links in use must be in order, and {} does not lead to {}",
                link.name, next.name
            ));
        }
    }
    None
}
