//! The lines that are not requests.

use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use super::cursor::{Cursor, Expect};
use super::syntax::{Attribute, Change, Line, Target};
use crate::ted::{Delay, DomainIx, Setting};
use crate::text::Mistake;

type Reader<T> = fn(&mut Cursor<'_>) -> Result<T, Mistake>;

/// Each such line by its first word.
pub const LINES: [(&str, Reader<Line>); 5] = [
    ("fail", |cursor| Ok(Line::Changes(targets(cursor)?.into_iter().map(Change::Fail).collect()))),
    ("restore", restore),
    ("set", |cursor| {
        cursor.choice([("link", set_link as Reader<Vec<Change>>), ("pce", set_pce)])?(cursor).map(Line::Changes)
    }),
    ("backup", |_| Ok(Line::Backup)),
    ("wait", |cursor| cursor.amount("a time such as 11min").map(Line::Wait)),
];

/// `None` if the line starts with none of these words.
pub fn line(cursor: &mut Cursor<'_>) -> Result<Option<Line>, Mistake> {
    cursor.maybe(LINES).map(|read| read(cursor)).transpose()
}

fn targets(cursor: &mut Cursor<'_>) -> Result<Vec<Target>, Mistake> {
    let kinds: [(&str, Reader<Vec<Target>>); 4] = [
        ("node", |cursor| cursor.list(|cursor| cursor.node().map(Target::Node))),
        ("link", |cursor| Ok(cursor.list(Cursor::links)?.concat().into_iter().map(Target::Link).collect())),
        ("srlg", |cursor| cursor.list(srlg)),
        ("pce", |cursor| cursor.list(|cursor| cursor.domain().map(Target::Pce))),
    ];
    cursor.choice(kinds)?(cursor)
}

fn srlg(cursor: &mut Cursor<'_>) -> Result<Target, Mistake> {
    let id: u32 = cursor.value(Expect::Srlg)?;
    let exists = cursor.network.links().any(|(_, link)| link.srlgs.contains(&id));
    if exists { Ok(Target::Srlg(id)) } else { cursor.wrong(format!("no link is in SRLG {id}")) }
}

fn restore(cursor: &mut Cursor<'_>) -> Result<Line, Mistake> {
    if cursor.eat("all") {
        return Ok(Line::Changes(vec![Change::RestoreAll]));
    }
    Ok(Line::Changes(targets(cursor)?.into_iter().map(Change::Restore).collect()))
}

fn set_link(cursor: &mut Cursor<'_>) -> Result<Vec<Change>, Mistake> {
    const METRIC: Expect = Expect::Value("a metric from 0 to 4294967295");
    let links = cursor.list(Cursor::links)?.concat();
    let attributes: [(&str, Reader<Attribute>); 4] = [
        ("te", |cursor| cursor.value(METRIC).map(Attribute::Te)),
        ("igp", |cursor| cursor.value(METRIC).map(Attribute::Igp)),
        ("delay", |cursor| {
            let Delay(micros) = cursor.amount("a delay such as 1.2ms")?;
            micros.try_into().map(Attribute::Delay).or_else(|_| cursor.wrong("a link's delay is at most 4294s"))
        }),
        ("bandwidth", |cursor| cursor.amount("a bandwidth such as 10G").map(Attribute::Bandwidth)),
    ];
    let attribute = cursor.choice(attributes)?(cursor)?;
    Ok(links.into_iter().map(|link| Change::SetLink(link, attribute)).collect())
}

fn set_pce(cursor: &mut Cursor<'_>) -> Result<Vec<Change>, Mistake> {
    let domain = cursor.domain()?;
    let Some(topic) = cursor.maybe(Setting::ALL.iter().map(|known| (known.0, known.0)).dedup()) else {
        cursor.keyword("use")?;
        return Ok(vec![Change::UsePce(domain, one_of_its_pces(cursor, domain)?)]);
    };
    let setting =
        cursor.choice(Setting::ALL.iter().filter(|known| known.0 == topic).map(|known| (known.1, known.2)))?;
    Ok(vec![Change::SetPce(domain, setting)])
}

fn one_of_its_pces(cursor: &mut Cursor<'_>, domain: DomainIx) -> Result<SocketAddr, Mistake> {
    let (word, domain) = (cursor.word(Expect::Value("the address of one of its PCEs"))?, &cursor.network[domain]);
    let found = domain.pces.iter().find(|pce| word.parse() == Ok(**pce) || word.parse::<IpAddr>() == Ok(pce.ip()));
    found.copied().map_or_else(
        || cursor.wrong(format!("the PCEs of {} are {}", domain.name, domain.pces.iter().join(" and "))),
        Ok,
    )
}
