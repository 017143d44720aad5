//! The clauses of a request, one at a time.

use std::net::IpAddr;

use ipnet::IpNet;

use super::cursor::{Cursor, Expect, Parsed, ReadFn};
use super::syntax::{Between, Clause, ColorRule, Excludable, HopInUse};
use crate::ids::{DomainId, PathKey};
use crate::pcep::Diversity;
use crate::pcep::codes::OBJECTIVES;
use crate::ted::{Delay, LOWEST_PRIORITY, MAX_SEQUENCE, MAX_WAYPOINTS, Metric, MetricUnit, SequenceFault};

pub const COLOR_RULES: [(&str, ColorRule); 3] =
    [("exclude", ColorRule::Exclude), ("any", ColorRule::Any), ("all", ColorRule::All)];
pub const DIVERSITIES: [(&str, Diversity); 3] =
    [("link", Diversity::LINK), ("node", Diversity::NODE), ("srlg", Diversity::SRLG)];

/// Each clause by its first word. An exclusion of several things is a clause for each.
pub const CLAUSES: [(&str, ReadFn<Vec<Clause>>); 19] = [
    ("via", |cursor| Ok(vec![Clause::Via(sequence(cursor)?)])),
    ("through", through),
    ("metric", |cursor| Ok(vec![Clause::Metric(metric(cursor)?)])),
    ("bandwidth", bandwidth),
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
    ("sr", segment_routing),
    ("ipv6", |_| Ok(vec![Clause::Ipv6])),
    ("objective", objective),
    ("reoptimize", |cursor| in_use(cursor, false)),
    ("reroute", |cursor| in_use(cursor, true)),
];

/// Each thing that can be excluded, by its first word.
pub const EXCLUDABLES: [(&str, ReadFn<Vec<Excludable>>); 8] = [
    ("node", |cursor| cursor.list(|cursor| cursor.router().map(Excludable::Node))),
    ("link", |cursor| Ok(cursor.link_list()?.into_iter().map(Excludable::Link).collect())),
    ("interface", |cursor| {
        cursor.list(|cursor| cursor.value(Expect::Value("an IP address")).map(Excludable::Interface))
    }),
    ("prefix", |cursor| cursor.list(prefix)),
    ("srlg", |cursor| cursor.list(|cursor| cursor.srlg().map(Excludable::Srlg))),
    ("srlgs-of", |cursor| Ok(cursor.link_list()?.into_iter().map(Excludable::SrlgsOf).collect())),
    ("domain", |cursor| cursor.list(|cursor| cursor.domain_id().map(Excludable::Domain))),
    ("key", |cursor| cursor.list(|cursor| key(cursor).map(Excludable::Key))),
];

/// Reads the next clause. Returns `None`, and takes nothing, if no clause is next.
pub fn next_clause(cursor: &mut Cursor<'_>) -> Parsed<Option<Vec<Clause>>> {
    match cursor.maybe(CLAUSES) {
        Some(read) => read(cursor).map(Some),
        None => alternative_form(cursor),
    }
}

fn metric(cursor: &mut Cursor<'_>) -> Parsed<Metric> {
    cursor.choice(Metric::ALL.map(|metric| (metric.word(), metric)))
}

fn bandwidth(cursor: &mut Cursor<'_>) -> Parsed<Vec<Clause>> {
    cursor.skip(&[">=", "="]);
    Ok(vec![Clause::Bandwidth(cursor.amount("a bandwidth such as 10G")?)])
}

fn segment_routing(cursor: &mut Cursor<'_>) -> Parsed<Vec<Clause>> {
    let mut max_labels = None;
    if cursor.eat("msd") {
        max_labels = Some(cursor.value(Expect::Value("a number of labels, up to 255"))?);
    }
    Ok(vec![Clause::Sr(max_labels)])
}

fn prefix(cursor: &mut Cursor<'_>) -> Parsed<Excludable> {
    let prefix: IpNet = cursor.value(Expect::Value("a prefix such as 10.2.0.0/16"))?;
    Ok(Excludable::Prefix(prefix.trunc()))
}

/// Reads a domain sequence. Each domain is checked as it is read, so that a mistake points at it.
fn sequence(cursor: &mut Cursor<'_>) -> Parsed<Vec<DomainId>> {
    let mut domains = Vec::new();
    loop {
        let domain = cursor.domain_id()?;
        domains.push(domain);
        if domains.len() > MAX_SEQUENCE {
            return cursor.wrong(format!("there are more domains than the limit of {MAX_SEQUENCE}"));
        }

        // Only the last domain is checked, because the earlier ones have already passed.
        if let Some(fault) = SequenceFault::at(&domains, domains.len() - 1) {
            let name = cursor.network.domain_name(domain);
            let cause = match fault {
                SequenceFault::Repeats(_) => {
                    format!("the sequence names {name} twice; a path can cross a domain only once")
                }
                SequenceFault::Returns(_) => {
                    format!("at {name} the sequence returns to AS {}, which it had left", domain.asn)
                }
            };
            return cursor.wrong(cause);
        }

        if !cursor.skip_comma() {
            return Ok(domains);
        }
    }
}

fn through(cursor: &mut Cursor<'_>) -> Parsed<Vec<Clause>> {
    let waypoints: Vec<IpAddr> = cursor.list(Cursor::router)?;
    if waypoints.len() > MAX_WAYPOINTS {
        return cursor.wrong(format!("there are more waypoints than the limit of {MAX_WAYPOINTS}"));
    }
    Ok(vec![Clause::Through(waypoints)])
}

pub fn priority(cursor: &mut Cursor<'_>) -> Parsed<u8> {
    match cursor.value(Expect::Value("a priority from 0 to 7"))? {
        priority @ 0..=LOWEST_PRIORITY => Ok(priority),
        _ => cursor.wrong("a priority must be from 0 (highest) to 7"),
    }
}

/// Reads a limit on a metric: `delay 30ms`, `delay <= 30ms`, `hops < 5` or `8 hops`.
fn bound(cursor: &mut Cursor<'_>) -> Parsed<Vec<Clause>> {
    let is_number_first =
        cursor.next_is(1, &["hops"]) && cursor.peek(0).is_some_and(|next| next.text.parse::<u64>().is_ok());
    if is_number_first {
        let limit = cursor.value(Expect::Value("a whole number"))?;
        cursor.keyword("hops")?;
        return Ok(vec![Clause::Max(Metric::Hops, limit)]);
    }

    let metric = metric(cursor)?;
    let is_strict = cursor.next_is(0, &["<"]);
    cursor.skip(&["<=", "=", "<"]);
    let mut limit: u64 = match metric.unit() {
        MetricUnit::Microseconds => cursor.amount::<Delay>("a delay such as 30ms")?.0,
        MetricUnit::Number => cursor.value(Expect::Value("a whole number"))?,
    };

    // Metrics are whole numbers, so `< 5` is `<= 4`.
    if is_strict {
        if limit == 0 {
            return cursor.wrong("no path can be below 0");
        }
        limit -= 1;
    }
    Ok(vec![Clause::Max(metric, limit)])
}

fn diverse(cursor: &mut Cursor<'_>) -> Parsed<Vec<Clause>> {
    let kinds = cursor.list(|cursor| cursor.choice(DIVERSITIES))?;
    Ok(vec![Clause::Diverse(kinds.into_iter().collect())])
}

/// Reads a clause that does not start with its keyword, such as `delay <= 9ms`, `srlg diverse` or `node-disjoint`.
fn alternative_form(cursor: &mut Cursor<'_>) -> Parsed<Option<Vec<Clause>>> {
    let clauses = if cursor.next_is(0, &Metric::WORDS) && cursor.next_is(1, &["<=", "<"]) {
        bound(cursor)?
    } else if cursor.next_is(1, &["diverse", "disjoint"]) && cursor.skip(&["maximally"]) {
        // The word `diverse` is left to start the next clause.
        vec![Clause::Maximal]
    } else if cursor.skip(&["under", "within"]) {
        let Delay(limit) = cursor.amount("a delay such as 30ms")?;
        vec![Clause::Max(Metric::Delay, limit)]
    } else if cursor.skip(&["lowest", "least", "minimum", "min", "fewest"]) {
        vec![Clause::Metric(metric(cursor)?)]
    } else if cursor.skip_pair(&["at"], &["least"]) {
        vec![Clause::Bandwidth(cursor.amount("a bandwidth such as 10G")?)]
    } else if cursor.skip_pair(&["not"], &["via", "through"]) {
        exclusions(cursor, false)?
    } else if cursor.next_is(1, &["<=", "<"]) && cursor.skip(&["cost"]) {
        return cursor.wrong("name the metric: te, igp, delay or hops");
    } else if let Some(kind) = diversity_with_kind_first(cursor) {
        vec![Clause::Diverse(kind)]
    } else {
        return Ok(None);
    };
    Ok(Some(clauses))
}

/// Reads a form such as `srlg diverse` or `node-disjoint`, if one is next.
fn diversity_with_kind_first(cursor: &mut Cursor<'_>) -> Option<Diversity> {
    for (word, kind) in DIVERSITIES {
        if cursor.skip_pair(&[word], &["diverse"])
            || cursor.skip(&[&format!("{word}-diverse"), &format!("{word}-disjoint")])
        {
            return Some(kind);
        }
    }
    None
}

fn color(cursor: &mut Cursor<'_>) -> Parsed<Vec<Clause>> {
    let rule = cursor.choice(COLOR_RULES)?;
    let mut mask = 0;
    for bit in cursor.list(Cursor::color)? {
        mask |= bit;
    }
    Ok(vec![Clause::Color(rule, mask)])
}

fn objective(cursor: &mut Cursor<'_>) -> Parsed<Vec<Clause>> {
    let code = match cursor.maybe(OBJECTIVES.map(|(code, word, _)| (word, code))) {
        Some(code) => code,
        None => cursor.value(Expect::Value("an objective function's code"))?,
    };
    Ok(vec![Clause::Objective(code)])
}

fn key(cursor: &mut Cursor<'_>) -> Parsed<PathKey> {
    let word = cursor.word(Expect::Value("a path key such as 127.0.0.12/7"))?;
    match PathKey::parse(&word) {
        Some(key) => Ok(key),
        None => cursor.wrong(format!("`{word}` is not a path key, which is written PCE-ID/KEY")),
    }
}

/// Reads what follows `exclude` or, if the exclusion is only `desired`, `avoid`. Returns a clause for each thing named.
fn exclusions(cursor: &mut Cursor<'_>, desired: bool) -> Parsed<Vec<Clause>> {
    cursor.skip_article();
    let mut excluded = match cursor.maybe(EXCLUDABLES) {
        Some(read) => read(cursor)?,
        None => cursor.list(Cursor::anything)?.concat(),
    };
    while cursor.skip(&["or", "nor"]) {
        excluded.extend(cursor.anything()?);
    }

    let between = if cursor.eat("between") { Some(between(cursor)?) } else { None };
    Ok(excluded.into_iter().map(|what| Clause::Exclude { desired, what, between }).collect())
}

/// Reads `A and B`, which are two routers or two domains.
fn between(cursor: &mut Cursor<'_>) -> Parsed<Between> {
    let word = cursor.word(Expect::Node)?;
    if let Some(from) = cursor.router_named(&word) {
        cursor.keyword("and")?;
        return Ok(Between::Stops(from, cursor.router()?));
    }
    if let Some(from) = cursor.domain_named(&word) {
        cursor.keyword("and")?;
        return Ok(Between::Domains(from, cursor.domain_id()?));
    }
    cursor.wrong(format!("`{word}` is neither a node nor a domain"))
}

/// Reads the present path of an LSP, after `reoptimize` or, if that path has `failed`, `reroute`.
fn in_use(cursor: &mut Cursor<'_>, failed: bool) -> Parsed<Vec<Clause>> {
    let route = cursor.list(hop_in_use)?;
    let holding = if cursor.eat("holding") { Some(cursor.amount("a bandwidth such as 10G")?) } else { None };
    Ok(vec![Clause::InUse { failed, route, holding }])
}

/// Reads one link or one path key.
fn hop_in_use(cursor: &mut Cursor<'_>) -> Parsed<HopInUse> {
    let word = cursor.word(Expect::Link)?;
    if let Some(link) = cursor.described_link(&word)? {
        return Ok(HopInUse::Link(link));
    }
    match cursor.links_named(&word) {
        Ok(links) if links.len() == 1 => Ok(HopInUse::Link(links[0])),
        Ok(_) => cursor.wrong("several links join these nodes; name the one in use"),
        Err(not_a_link) => PathKey::parse(&word).map(HopInUse::Key).ok_or(not_a_link),
    }
}
