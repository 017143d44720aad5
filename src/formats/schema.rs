//! A topology as written, version 1: nothing resolved and no default filled in.
//!
//! A file may name a struct, as in `Link(…)`, and errors quote that name. `rename` and `expecting` keep it short.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::net::IpAddr;
use std::ops::Deref;

use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};

use crate::ted::{Bandwidth, Brpc, Delay, Desired, Family, Method, TlsFiles, UnknownDesired};

/// The newest format version that this program reads.
pub const VERSION: u32 = 1;

pub const MAX_DOMAINS: usize = 4096;
pub const MAX_NODES: usize = 2_000_000;
pub const MAX_LINKS: usize = 5_000_000;

/// A string from the file. While it still borrows from the file's text, its address tells where it stood.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Text<'a>(pub Cow<'a, str>);

impl Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        self.0.trim()
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self)
    }
}

impl From<String> for Text<'_> {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Text<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct TextVisitor;

        impl<'de> Visitor<'de> for TextVisitor {
            type Value = Text<'de>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("text in double quotes")
            }

            fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<Text<'de>, E> {
                Ok(Text(text.into()))
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Text<'de>, E> {
                Ok(text.to_owned().into())
            }
        }

        deserializer.deserialize_str(TextVisitor)
    }
}

/// A value as the file spells it, or as an import has already read it.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(from = "Text<'a>", bound(deserialize = "'de: 'a"))]
pub enum Value<'a, T> {
    Written(Text<'a>),
    Known(T),
}

impl<'a, T> From<Text<'a>> for Value<'a, T> {
    fn from(text: Text<'a>) -> Self {
        Self::Written(text)
    }
}

impl<'a, T: fmt::Display> Value<'a, T> {
    /// For pointing at it.
    pub fn text(&self) -> Text<'a> {
        match self {
            Self::Written(text) => text.clone(),
            Self::Known(value) => value.to_string().into(),
        }
    }
}

/// How a list's being too long is told.
pub const TOO_LONG: &str = "this list is longer than the limit of";

/// Stops reading a list as soon as it is too long, as the rest of it could fill the memory.
fn at_most<'de, D: Deserializer<'de>, T: Deserialize<'de>, const LIMIT: usize>(list: D) -> Result<Vec<T>, D::Error> {
    struct Items<T>(Vec<T>, usize);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Items<T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a sequence")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut rest: A) -> Result<Vec<T>, A::Error> {
            let Self(mut items, limit) = self;
            while let Some(item) = rest.next_element()? {
                if items.len() == limit {
                    return Err(de::Error::custom(format!("{TOO_LONG} {limit}")));
                }
                items.push(item);
            }
            Ok(items)
        }
    }

    list.deserialize_seq(Items(Vec::new(), LIMIT))
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename = "Topology", bound(deserialize = "'de: 'a"))]
pub struct File<'a> {
    pub version: u32,
    pub name: Option<Text<'a>>,
    /// The request that the console opens with.
    pub request: Option<Text<'a>>,
    /// The file of its traffic.
    pub traffic: Option<Text<'a>>,
    /// Fixes the colours' bit numbers, which otherwise follow first use.
    #[serde(default)]
    pub colors: Vec<Text<'a>>,
    #[serde(default)]
    pub srlg_names: BTreeMap<Text<'a>, u32>,
    #[serde(default, deserialize_with = "at_most::<_, _, MAX_DOMAINS>")]
    pub domains: Vec<WrittenDomain<'a>>,
    #[serde(default, deserialize_with = "at_most::<_, _, MAX_NODES>")]
    pub nodes: Vec<WrittenNode<'a>>,
    #[serde(default, deserialize_with = "at_most::<_, _, MAX_LINKS>")]
    pub links: Vec<WrittenLink<'a>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[serde(rename = "Domain", expecting = "struct Domain")]
pub struct WrittenDomain<'a> {
    pub name: Text<'a>,
    pub asn: Option<u32>,
    pub area: Option<Text<'a>>,
    #[serde(default)]
    pub confidential: bool,
    #[serde(default)]
    pub pce: WrittenPce<'a>,
    pub te_scale: Option<f64>,
    pub igp_scale: Option<f64>,
    #[serde(default)]
    pub color_map: BTreeMap<Text<'a>, Text<'a>>,
    #[serde(default)]
    pub external: bool,
    #[serde(default)]
    pub prefixes: Vec<Text<'a>>,
    #[serde(default)]
    pub neighbors: Vec<Text<'a>>,
    #[serde(default)]
    pub shared_srlgs: Vec<u32>,
    #[serde(default)]
    pub real: bool,
    #[serde(default)]
    pub caveats: Vec<Text<'a>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default, bound(deserialize = "'de: 'a"))]
#[serde(rename = "Pce", expecting = "struct Pce")]
pub struct WrittenPce<'a> {
    pub address: Option<Text<'a>>,
    pub standby: Vec<Text<'a>>,
    pub brpc: Brpc,
    pub method: Method,
    pub desired: Desired,
    pub unknown_desired: UnknownDesired,
    pub allow: Option<Vec<Text<'a>>>,
    pub brpc_from: Option<Vec<Text<'a>>>,
    pub requests_per_second: Option<u32>,
    pub barred_entries: Vec<Text<'a>>,
    pub timeout: Option<Text<'a>>,
    pub keepalive: Option<u8>,
    pub tls: Option<TlsFiles>,
    pub md5: BTreeMap<Text<'a>, Text<'a>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[serde(rename = "Node", expecting = "struct Node")]
pub struct WrittenNode<'a> {
    pub name: Text<'a>,
    pub id: Option<Text<'a>>,
    pub id6: Option<Text<'a>>,
    pub router_id: Option<Text<'a>>,
    pub domains: Vec<Text<'a>>,
    pub lon: Option<f64>,
    pub lat: Option<f64>,
    pub sid: Option<u32>,
    /// The first label, and how many.
    pub srgb: Option<(u32, u32)>,
    #[serde(default)]
    pub overload: bool,
    #[serde(default)]
    pub down: bool,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[serde(rename = "Link", expecting = "struct Link")]
pub struct WrittenLink<'a> {
    pub name: Option<Text<'a>>,
    pub from: Text<'a>,
    pub to: Text<'a>,
    pub domain: Option<Text<'a>>,
    pub igp: Option<u32>,
    pub te: Option<u32>,
    pub delay: Option<Value<'a, Delay>>,
    pub bandwidth: Option<Value<'a, Bandwidth>>,
    pub available: Option<Vec<Value<'a, Bandwidth>>>,
    pub colors: Option<Vec<Text<'a>>>,
    #[serde(default)]
    pub srlgs: Vec<u32>,
    pub label: Option<u32>,
    pub family: Option<Family>,
    pub circuit: Option<Text<'a>>,
    pub from_addr: Option<Value<'a, IpAddr>>,
    pub to_addr: Option<Value<'a, IpAddr>>,
    pub from_if: Option<u32>,
    pub to_if: Option<u32>,
    #[serde(default)]
    pub oneway: bool,
    #[serde(default)]
    pub down: bool,
    pub reverse: Option<Box<Attributes<'a>>>,
}

/// What can differ between a link's two directions: the file's spelling of [`crate::ted::TeAttributes`].
///
/// [`WrittenLink`] repeats these fields. With `#[serde(flatten)]`, errors would lose their positions and unknown
/// fields would not be refused.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default, bound(deserialize = "'de: 'a"))]
pub struct Attributes<'a> {
    pub igp: Option<u32>,
    pub te: Option<u32>,
    pub delay: Option<Value<'a, Delay>>,
    pub bandwidth: Option<Value<'a, Bandwidth>>,
    pub available: Option<Vec<Value<'a, Bandwidth>>>,
    pub colors: Option<Vec<Text<'a>>>,
    /// The adjacency label; 0 for the default.
    pub label: Option<u32>,
    /// A risk takes down both directions, so these are added to the link's.
    pub srlgs: Vec<u32>,
}

impl<'a> WrittenLink<'a> {
    /// Returns the attributes from `from` to `to`, or with `back` those of the reverse direction.
    pub fn attributes(&self, back: bool) -> Attributes<'a> {
        let overrides = match self.reverse.as_deref() {
            Some(reverse) if back => reverse.clone(),
            _ => Attributes::default(),
        };
        Attributes {
            igp: overrides.igp.or(self.igp),
            te: overrides.te.or(self.te),
            delay: overrides.delay.or_else(|| self.delay.clone()),
            bandwidth: overrides.bandwidth.or_else(|| self.bandwidth.clone()),
            available: overrides.available.or_else(|| self.available.clone()),
            colors: overrides.colors.or_else(|| self.colors.clone()),
            label: overrides.label.or(self.label),
            srlgs: overrides.srlgs,
        }
    }
}
