//! A PCReq as queries, or as the errors that RFC 5440 §7.15 prescribes.

use itertools::Itertools;

use super::Dialect;
use super::grouping::{GroupedObjects, RequestEcho, RpGroup, Svec, group};
use super::read_path_request::read_path_request;
use super::read_route::ReadContext;
use super::rejection::{Rejection, check_ignorable, check_objective_function};
use crate::ids::PathKey;
use crate::pce::model::query::{PathRequest, Query, Relay};
use crate::pcep::codes::class;
use crate::pcep::{Body, Diversity, ErrorCode, Item, Message, Note, Object, Rp, RpFlags, notes};

#[derive(Clone, Debug)]
pub enum Requested {
    Path(Query),
    Expansion(PathKey),
}

/// Reads one request, or the two that `svec` wants diverse. Returns what is asked for, and what the reply has to echo
/// of each request.
pub fn interpret(
    requests: &[RpGroup],
    svec: Option<&Svec>,
    reading: &ReadContext<'_>,
) -> Result<(Requested, Vec<RequestEcho>), Rejection> {
    // The P flag of an RP object must be set in a PCReq (RFC 5440 §7.4.1).
    if requests.iter().any(|request| !request.process) {
        return Err(Rejection::in_object(class::RP, ErrorCode::P_FLAG_CLEAR));
    }
    if let [request] = requests
        && request.rp.flags.contains(RpFlags::PATH_KEY)
    {
        let key = first_key(&request.objects).ok_or(ErrorCode::MALFORMED_OBJECT)?;
        return Ok((Requested::Expansion(key), vec![RequestEcho::of(request)]));
    }
    if let Some(svec) = svec {
        check_svec_objects(svec)?;
    }

    let mut paths = Vec::with_capacity(requests.len());
    let mut echoes = Vec::with_capacity(requests.len());
    for request in requests {
        let (path, echo) = read_path_request(request, reading)?;
        paths.push(path);
        echoes.push(echo);
    }

    let diversity = required_diversity(svec, &echoes)?;
    // The decoder keeps the SVEC flags that it does not know, and the second test refuses them.
    if !can_compute_together(&paths, reading.dialect) || !Diversity::all().contains(diversity) {
        return Err(Rejection::in_object(class::SVEC, ErrorCode::UNSUPPORTED_CAPABILITY));
    }

    let mut query = Query::new(paths, diversity);
    if query.requests.len() > 1 {
        query.is_maximal = svec.is_some_and(|svec| svec.is_lenient);
        // A pair has no equal-cost alternatives.
        for path in &mut query.requests {
            path.keep = 1;
        }
    }
    if reading.dialect == Dialect::Pcescope {
        read_query_notes(&requests[0].rp, &mut query);
    }
    Ok((Requested::Path(query), echoes))
}

/// Checks that nothing mandatory follows an SVEC, other than an objective function that is supported.
fn check_svec_objects(svec: &Svec) -> Result<(), Rejection> {
    for object in &svec.objects {
        if let Body::Objective { code, .. } = object.body {
            check_objective_function(code, object.process)?;
        } else {
            check_ignorable(object)?;
        }
    }
    Ok(())
}

/// Returns the diversity that the SVEC asks for, together with that of a disjoint group which both requests join.
fn required_diversity(svec: Option<&Svec>, echoes: &[RequestEcho]) -> Result<Diversity, ErrorCode> {
    let mut diversity = svec.map_or(Diversity::empty(), |svec| svec.diversity);
    if let [RequestEcho { membership: Some(first), .. }, RequestEcho { membership: Some(second), .. }] = echoes
        && first.group == second.group
    {
        if !first.agrees_with(second) {
            return Err(ErrorCode::ASSOCIATION_MISMATCH);
        }
        diversity |= first.diversity;
    }
    Ok(diversity)
}

/// Whether `paths` are one request, or two with the same objective and the same domain sequence.
fn can_compute_together(paths: &[PathRequest], dialect: Dialect) -> bool {
    let same_objective = paths.iter().map(|path| path.objective).all_equal();
    // Another implementation's two IROs may name different parts of one sequence.
    let same_sequence = dialect == Dialect::Standard || paths.iter().map(|path| &path.sequence).all_equal();
    (1..=2).contains(&paths.len()) && same_objective && same_sequence
}

/// Applies the notes that our own PCEs put in the first RP of a query.
fn read_query_notes(rp: &Rp, query: &mut Query) {
    for note in notes(&rp.tlvs) {
        match *note {
            Note::Position { position, relays } => {
                query.relay = Some(Relay { position: position as usize, count: relays as usize });
            }
            Note::Survey => query.is_survey = query.first().sequence.len() == 1,
            Note::Brief => query.brief = true,
            Note::Maximal => query.is_maximal = query.requests.len() > 1,
            _ => {}
        }
    }

    // Only a PCE can ask for a survey.
    if query.relay.is_none() {
        query.is_survey = false;
    }
}

/// Returns the path queries that a PCReq holds whole, each with its request IDs. It is for an observer of a
/// conversation, so it skips surveys, key expansions and whatever a PCE would reject.
pub fn read_queries(message: Message, dialect: Dialect) -> Vec<(Vec<u32>, Query)> {
    let GroupedObjects { svecs, rp_groups, .. } = group(message);
    let reading = ReadContext::observed(dialect);

    // Consecutive requests form one query if the same SVEC wants them diverse.
    let sets = rp_groups.chunk_by(|request, next| {
        let svec = diverse_svec_index(&svecs, request);
        svec.is_some() && svec == diverse_svec_index(&svecs, next)
    });

    let mut queries = Vec::new();
    for requests in sets {
        let svec = diverse_svec_index(&svecs, &requests[0]).map(|index| &svecs[index]);
        if let Ok((Requested::Path(query), _)) = interpret(requests, svec, &reading)
            && !query.is_survey
        {
            let ids = requests.iter().map(|request| request.rp.id).collect();
            queries.push((ids, query));
        }
    }
    queries
}

/// Returns the index of the first SVEC that names `request` and asks for diversity.
fn diverse_svec_index(svecs: &[Svec], request: &RpGroup) -> Option<usize> {
    svecs.iter().position(|svec| !svec.diversity.is_empty() && svec.requests.contains(&request.rp.id))
}

/// Returns the path key to expand. Only the first key counts (RFC 5520 §3.2.2).
fn first_key(objects: &[Object]) -> Option<PathKey> {
    let entries = objects.iter().find_map(|object| match &object.body {
        Body::PathKey(entries) => Some(entries),
        _ => None,
    })?;
    if let Item::Key(key) = entries.first()?.item { Some(key) } else { None }
}
