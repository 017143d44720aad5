//! A whole request: its ends, its clauses, and whether they make sense together.

use std::ops::Range;

use itertools::Itertools;

use super::clause::CLAUSES;
use super::cursor::Cursor;
use super::syntax::{Between, Clause, ColorRule, Held, Request, What, Which};
use crate::ted::Network;
use crate::text::Mistake;

pub fn request(cursor: &mut Cursor<'_>) -> Result<Request, Mistake> {
    let source = cursor.router()?;
    cursor.keyword("to")?;
    let by_second_id = cursor.next_is_second_id();
    let mut request = Request::new(source, cursor.router()?);
    request.clauses.extend(by_second_id.then_some((Which::Both, Clause::Ipv6)));
    if request.destination == source {
        return cursor.wrong("the source and the destination are the same router");
    }
    clauses(cursor, request)
}

/// Reads clauses to the end of the line. Those that `base` already has give way to any that contradict them.
pub fn clauses(cursor: &mut Cursor<'_>, base: Request) -> Result<Request, Mistake> {
    let mut request = Request::new(base.source, base.destination);
    let (mut which, mut spans) = (Which::Both, Vec::<Range<usize>>::new());
    loop {
        let start = cursor.mark();
        if let Some(read) = cursor.maybe(CLAUSES) {
            for clause in read(cursor)? {
                // What concerns the pair as a whole does so wherever it stands.
                let whole = matches!(
                    clause,
                    Clause::Via(_) | Clause::Metric(_) | Clause::Diverse(_) | Clause::Ecmp | Clause::Objective(_)
                );
                if add(&mut request, if whole { Which::Both } else { which }, clause)
                    .map_err(|cause| Mistake::new(cursor.since(start), cause))?
                {
                    spans.push(cursor.since(start));
                }
            }
        } else if let Some(path) = cursor.maybe([("first", Which::First), ("second", Which::Second)]) {
            which = path;
        } else {
            break;
        }
    }
    cursor.end()?;
    let new = std::mem::take(&mut request.clauses);
    let stays = |(path, old): &(Which, Clause)| {
        !new.iter().any(|(which, new)| which == path && (old == new || old.clashes_with(new)))
    };
    let old = base.clauses.into_iter().filter(stays).map(|clause| (clause, cursor.since(0))).collect_vec();
    let sorted = old.into_iter().chain(new.into_iter().zip(spans)).sorted_by_key(|((which, _), _)| *which);
    let spans: Vec<Range<usize>>;
    (request.clauses, spans) = sorted.unzip();
    match request
        .clauses
        .iter()
        .zip(spans)
        .find_map(|((which, clause), span)| Some((span, objection(&request, *which, clause, cursor.network)?)))
    {
        Some((span, cause)) => Err(Mistake::new(span, cause)),
        None => Ok(request),
    }
}

/// True if the clause is a new one, and not merged into an earlier one.
fn add(request: &mut Request, which: Which, clause: Clause) -> Result<bool, &'static str> {
    let may_clash = !matches!(clause, Clause::Exclude { .. });
    let earlier = request
        .clauses
        .iter_mut()
        .take_while(|_| may_clash)
        .find(|(path, earlier)| *path == which && earlier.clashes_with(&clause));
    match (earlier.map(|(_, earlier)| earlier), &clause) {
        (None, _) => request.clauses.push((which, clause)),
        (Some(Clause::Color(ColorRule::Exclude | ColorRule::All, mask)), Clause::Color(_, more)) => {
            *mask |= more;
            return Ok(false);
        }
        (Some(Clause::Diverse(kinds)), Clause::Diverse(more)) => {
            *kinds |= *more;
            return Ok(false);
        }
        (Some(earlier), _) => {
            return if *earlier == clause {
                Ok(false)
            } else {
                Err("this contradicts an earlier clause of the same kind")
            };
        }
    }
    Ok(true)
}

fn objection(request: &Request, which: Which, clause: &Clause, network: &Network) -> Option<String> {
    let pair = request.diversity().is_some();
    let path = usize::from(which == Which::Second);
    Some(match clause {
        _ if which != Which::Both && !pair => {
            "`first` and `second` are the paths of a pair, so they need `diverse`".into()
        }
        Clause::Ecmp if pair => "`ecmp` and `diverse` cannot be combined".into(),
        Clause::Through(_) => format!(
            "a loop-free path cannot stop at {} twice",
            network.label(request.stops(path).into_iter().duplicates().next()?)
        ),
        Clause::Exclude { between: Some(Between::Stops(..)), .. } if !request.is_anchored(which, clause) => {
            format!(
                "`between` takes two consecutive stops, and the stops are {}",
                request.stops(path).into_iter().map(|stop| network.label(stop)).join(", ")
            )
        }
        Clause::Exclude { .. } if !request.is_anchored(which, clause) => {
            "`between` takes two consecutive domains of `via`".into()
        }
        Clause::Exclude { what: What::Domain(_), between: Some(_), .. } if request.via().is_none() => {
            "a domain can be kept out of one stretch only if there is a `via`".into()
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
