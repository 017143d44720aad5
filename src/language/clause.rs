//! The clauses of a request, one at a time.

use std::net::IpAddr;

use ipnet::IpNet;

use super::cursor::{Cursor, Expect};
use super::syntax::{Between, Clause, ColorRule, Excludable, Held};
use crate::ids::{DomainId, PathKey};
use crate::pcep::Diversity;
use crate::pcep::codes::OBJECTIVES;
use crate::ted::{Delay, LOWEST_PRIORITY, MAX_SEQUENCE, MAX_WAYPOINTS, Metric, MetricUnit, SequenceFault};
use crate::text::Mistake;

pub const COLOR_RULES: [(&str, ColorRule); 3] =
    [("exclude", ColorRule::Exclude), ("any", ColorRule::Any), ("all", ColorRule::All)];
pub const DIVERSITIES: [(&str, Diversity); 3] =
    [("link", Diversity::LINK), ("node", Diversity::NODE), ("srlg", Diversity::SRLG)];

type Reader<T> = fn(&mut Cursor<'_>) -> Result<Vec<T>, Mistake>;

/// Each clause by its first word. An exclusion of several things is a clause for each.
pub const CLAUSES: [(&str, Reader<Clause>); 19] = [
    ("via", |cursor| Ok(vec![Clause::Via(sequence(cursor)?)])),
    ("through", through),
    ("metric", |cursor| Ok(vec![Clause::Metric(metric(cursor)?)])),
    ("bandwidth", |cursor| {
        cursor.skip(&[">=", "="]);
        Ok(vec![Clause::Bandwidth(cursor.amount("a bandwidth such as 10G")?)])
    }),
    ("priority", |cursor| Ok(vec![Clause::Priority(priority(cursor)?)])),
    ("max", bound),
    ("color", color),
    ("exclude", |cursor| exclusions(cursor, false)),
    ("avoid", |cursor| exclusions(cursor, true)),
    ("diverse", diverse),
    ("maximal", |_| Ok(vec![Clause::Maximal])),
    ("ecmp", |_| Ok(vec![Clause::Ecmp])),
    ("loose", |_| Ok(vec![Clause::Loose])),
    ("bidirectional", |_| Ok(vec![Clause::Bidirectional])),
    ("sr", |cursor| {
        Ok(vec![Clause::Sr(
            cursor.eat("msd").then(|| cursor.value(Expect::Value("a number of labels, up to 255"))).transpose()?,
        )])
    }),
    ("ipv6", |_| Ok(vec![Clause::Ipv6])),
    ("objective", objective),
    ("reoptimize", |cursor| in_use(cursor, false)),
    ("reroute", |cursor| in_use(cursor, true)),
];

/// Each thing that can be excluded, by its first word.
pub const WHATS: [(&str, Reader<Excludable>); 8] = [
    ("node", |cursor| cursor.list(|cursor| cursor.router().map(Excludable::Node))),
    ("link", |cursor| Ok(cursor.list(Cursor::links)?.concat().into_iter().map(Excludable::Link).collect())),
    ("interface", |cursor| {
        cursor.list(|cursor| cursor.value(Expect::Value("an IP address")).map(Excludable::Interface))
    }),
    ("prefix", |cursor| {
        cursor.list(|cursor| {
            cursor
                .value(Expect::Value("a prefix such as 10.2.0.0/16"))
                .map(|net: IpNet| Excludable::Prefix(net.trunc()))
        })
    }),
    ("srlg", |cursor| cursor.list(|cursor| cursor.srlg().map(Excludable::Srlg))),
    ("srlgs-of", |cursor| Ok(cursor.list(Cursor::links)?.concat().into_iter().map(Excludable::SrlgsOf).collect())),
    ("domain", |cursor| cursor.list(|cursor| cursor.domain_id().map(Excludable::Domain))),
    ("key", |cursor| cursor.list(|cursor| key(cursor).map(Excludable::Key))),
];

fn metric(cursor: &mut Cursor<'_>) -> Result<Metric, Mistake> {
    cursor.choice(Metric::ALL.map(|metric| (metric.word(), metric)))
}

fn sequence(cursor: &mut Cursor<'_>) -> Result<Vec<DomainId>, Mistake> {
    let mut so_far = Vec::new();
    cursor.list(|cursor| {
        let domain = cursor.domain_id()?;
        so_far.push(domain);
        if so_far.len() > MAX_SEQUENCE {
            return cursor.wrong(format!("there are more domains than the limit of {MAX_SEQUENCE}"));
        }
        let name = || cursor.network.domain_name(domain);
        match SequenceFault::at(&so_far, so_far.len() - 1) {
            None => Ok(domain),
            Some(SequenceFault::Repeats(_)) => {
                cursor.wrong(format!("the sequence names {} twice; a path can cross a domain only once", name()))
            }
            Some(SequenceFault::Returns(_)) => {
                cursor.wrong(format!("at {} the sequence returns to AS {}, which it had left", name(), domain.asn))
            }
        }
    })
}

fn through(cursor: &mut Cursor<'_>) -> Result<Vec<Clause>, Mistake> {
    let waypoints: Vec<IpAddr> = cursor.list(Cursor::router)?;
    if waypoints.len() > MAX_WAYPOINTS {
        return cursor.wrong(format!("there are more waypoints than the limit of {MAX_WAYPOINTS}"));
    }
    Ok(vec![Clause::Through(waypoints)])
}

pub fn priority(cursor: &mut Cursor<'_>) -> Result<u8, Mistake> {
    match cursor.value(Expect::Value("a priority from 0 to 7"))? {
        priority @ 0..=LOWEST_PRIORITY => Ok(priority),
        _ => cursor.wrong("a priority must be from 0 (highest) to 7"),
    }
}

fn bound(cursor: &mut Cursor<'_>) -> Result<Vec<Clause>, Mistake> {
    if cursor.next_is(1, &["hops"]) && cursor.peek(0).is_some_and(|next| next.text.parse::<u64>().is_ok()) {
        let limit = cursor.value(Expect::Value("a whole number"))?;
        return cursor.keyword("hops").map(|()| vec![Clause::Max(Metric::Hops, limit)]);
    }
    let metric = metric(cursor)?;
    let is_strict = !cursor.skip(&["<=", "="]) && cursor.skip(&["<"]);
    let limit: u64 = match metric.unit() {
        MetricUnit::Microseconds => cursor.amount::<Delay>("a delay such as 30ms")?.0,
        MetricUnit::Number => cursor.value(Expect::Value("a whole number"))?,
    };
    match limit.checked_sub(u64::from(is_strict)) {
        Some(limit) => Ok(vec![Clause::Max(metric, limit)]),
        None => cursor.wrong("no path can be below 0"),
    }
}

fn diverse(cursor: &mut Cursor<'_>) -> Result<Vec<Clause>, Mistake> {
    Ok(vec![Clause::Diverse(cursor.list(|cursor| cursor.choice(DIVERSITIES))?.into_iter().collect())])
}

/// A clause that starts otherwise than with its keyword: `delay <= 9ms`, `srlg diverse`, `node-disjoint`.
pub fn turned_round(cursor: &mut Cursor<'_>) -> Option<Result<Vec<Clause>, Mistake>> {
    if cursor.next_is(0, &Metric::WORDS) && cursor.next_is(1, &["<=", "<"]) {
        return Some(bound(cursor));
    }
    if cursor.next_is(1, &["diverse", "disjoint"]) && cursor.skip(&["maximally"]) {
        return Some(Ok(vec![Clause::Maximal]));
    }
    if cursor.skip(&["under", "within"]) {
        return Some(
            cursor.amount::<Delay>("a delay such as 30ms").map(|limit| vec![Clause::Max(Metric::Delay, limit.0)]),
        );
    }
    if cursor.skip(&["lowest", "least", "minimum", "min", "fewest"]) {
        return Some(metric(cursor).map(|metric| vec![Clause::Metric(metric)]));
    }
    if cursor.next_is(1, &["least"]) && cursor.skip(&["at"]) && cursor.skip(&["least"]) {
        return Some(cursor.amount("a bandwidth such as 10G").map(|least| vec![Clause::Bandwidth(least)]));
    }
    if cursor.next_is(1, &["via", "through"]) && cursor.skip(&["not"]) && cursor.skip(&["via", "through"]) {
        return Some(exclusions(cursor, false));
    }
    if cursor.next_is(1, &["<=", "<"]) && cursor.skip(&["cost"]) {
        return Some(cursor.wrong("name the metric: te, igp, delay or hops"));
    }
    let (_, kind) = DIVERSITIES.into_iter().find(|(word, _)| {
        (cursor.next_is(1, &["diverse"]) && cursor.skip(&[word]) && cursor.skip(&["diverse"]))
            || cursor.skip(&[&format!("{word}-diverse"), &format!("{word}-disjoint")])
    })?;
    Some(Ok(vec![Clause::Diverse(kind)]))
}

fn color(cursor: &mut Cursor<'_>) -> Result<Vec<Clause>, Mistake> {
    let rule = cursor.choice(COLOR_RULES)?;
    Ok(vec![Clause::Color(rule, cursor.list(Cursor::color)?.into_iter().fold(0, |mask, bit| mask | bit))])
}

fn objective(cursor: &mut Cursor<'_>) -> Result<Vec<Clause>, Mistake> {
    let code = match cursor.maybe(OBJECTIVES.map(|(code, word, _)| (word, code))) {
        Some(code) => code,
        None => cursor.value(Expect::Value("an objective function's code"))?,
    };
    Ok(vec![Clause::Objective(code)])
}

fn key(cursor: &mut Cursor<'_>) -> Result<PathKey, Mistake> {
    let word = cursor.word(Expect::Value("a path key such as 127.0.0.12/7"))?;
    PathKey::parse(&word)
        .map_or_else(|| cursor.wrong(format!("`{word}` is not a path key, which is written PCE-ID/KEY")), Ok)
}

fn exclusions(cursor: &mut Cursor<'_>, desired: bool) -> Result<Vec<Clause>, Mistake> {
    cursor.skip_article();
    let mut whats = match cursor.maybe(WHATS) {
        Some(read) => read(cursor)?,
        None => cursor.list(Cursor::anything)?.concat(),
    };
    while cursor.skip(&["or", "nor"]) {
        whats.extend(cursor.anything()?);
    }
    let between = if cursor.eat("between") { Some(between(cursor)?) } else { None };
    Ok(whats.into_iter().map(|what| Clause::Exclude { desired, what, between }).collect())
}

fn between(cursor: &mut Cursor<'_>) -> Result<Between, Mistake> {
    let word = cursor.word(Expect::Node)?;
    match (cursor.router_named(&word), cursor.domain_named(&word)) {
        (Some(from), _) => cursor.keyword("and").and_then(|()| cursor.router()).map(|to| Between::Stops(from, to)),
        (None, Some(from)) => {
            cursor.keyword("and").and_then(|()| cursor.domain_id()).map(|to| Between::Domains(from, to))
        }
        (None, None) => cursor.wrong(format!("`{word}` is neither a node nor a domain")),
    }
}

fn in_use(cursor: &mut Cursor<'_>, failed: bool) -> Result<Vec<Clause>, Mistake> {
    let route = cursor.list(|cursor| {
        let word = cursor.word(Expect::Link)?;
        if let Some(link) = cursor.described_link(&word)? {
            return Ok(Held::Link(link));
        }
        match (cursor.links_named(&word).as_deref(), PathKey::parse(&word)) {
            (Ok(&[link]), _) => Ok(Held::Link(link)),
            (Ok(_), _) => cursor.wrong("several links join these nodes; name the one in use"),
            (Err(_), Some(key)) => Ok(Held::Key(key)),
            (Err(mistake), None) => Err(mistake.clone()),
        }
    })?;
    let holding = if cursor.eat("holding") { Some(cursor.amount("a bandwidth such as 10G")?) } else { None };
    Ok(vec![Clause::InUse { failed, route, holding }])
}
