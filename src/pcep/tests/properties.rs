//! What holds for every message, and for every run of bytes.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use ipnet::IpNet;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::ids::{Area, DomainId, Interface, IsisArea, PathKey};
use crate::pcep::session::{Session, default_open};
use crate::pcep::*;
use crate::testing::seeded;

fn area() -> impl Strategy<Value = Area> {
    let isis = vec(any::<u8>(), 1..=13).prop_map(|bytes| Area::Isis(IsisArea::new(&bytes).unwrap()));
    prop_oneof![any::<u32>().prop_map(Area::Ospf), isis]
}

fn domain() -> impl Strategy<Value = DomainId> {
    (any::<u32>(), proptest::option::of(area())).prop_map(|(asn, area)| DomainId { asn, area })
}

fn link() -> impl Strategy<Value = Item> {
    let unnumbered = any::<(Ipv4Addr, u32)>().prop_map(|(router, id)| Interface::Unnumbered { router, id });
    prop_oneof![any::<IpAddr>().prop_map(Interface::Numbered), unnumbered]
        .prop_map(|end| Item::interface(end, SubobjectAttribute::INTERFACE))
}

fn note() -> impl Strategy<Value = Note> {
    let cause = (0..Cause::ALL.len()).prop_map(|number| Cause::ALL[number].0);
    prop_oneof![
        any::<u16>().prop_map(|port| Note::Speaker { port }),
        Just(Note::Brief),
        Just(Note::Maximal),
        any::<u8>().prop_map(Note::Culprit),
        any::<[u16; 3]>().prop_map(Note::Overlap),
        vec((link(), any::<u64>()), 0..3).prop_map(Note::Reserved),
        (domain(), any::<(u32, bool)>(), proptest::option::of(vec(link(), 0..3))).prop_map(
            |(domain, (serial, may_improve), links)| Note::Changed(TopologyChange {
                domain,
                serial,
                links,
                may_improve,
                is_failure: serial % 2 == 0
            })
        ),
        any::<(u32, u32)>().prop_map(|(position, relays)| Note::Position { position, relays }),
        (any::<bool>(), domain()).prop_map(|(desired, domain)| Note::ExcludedDomain { desired, domain }),
        vec(domain(), 0..4).prop_map(Note::Sequence),
        any::<u32>().prop_map(|bits| Note::UnprovenReasons(UnprovenReasons::from_bits_retain(bits))),
        vec(any::<u32>(), 0..4).prop_map(Note::Unmet),
        (cause, proptest::option::of(domain())).prop_map(|(cause, domain)| Note::Fault(cause, domain)),
    ]
}

fn tlvs() -> impl Strategy<Value = Vec<Tlv>> {
    let tlv = prop_oneof![
        any::<u32>().prop_map(|bits| Tlv::NoPathVector(Vector::from_bits_retain(bits))),
        vec(any::<u16>(), 0..4).prop_map(Tlv::Objectives),
        note().prop_map(Tlv::Note),
        any::<u32>().prop_map(Tlv::Stateful),
        any::<u8>().prop_map(Tlv::SetupType),
        vec(any::<u8>(), 0..9).prop_map(Tlv::PathName),
        any::<(IpAddr, u16, u16)>().prop_map(|(end, lsp, tunnel)| Tlv::LspIds(
            stateful::LspIds { sender: end, lsp, tunnel, extended: end, endpoint: end }.into()
        )),
        (
            vec(any::<u8>(), 0..6),
            vec(any::<(u8, u8)>().prop_map(|(flags, depth)| Tlv::SrCapability { flags, depth }), 0..2)
        )
            .prop_map(|(types, tlvs)| Tlv::SetupTypes { types, tlvs }),
        (1000..2000_u16, vec(any::<u8>(), 0..9)).prop_map(|(kind, value)| Tlv::Unknown { kind, value }),
    ];
    vec(tlv, 0..3)
}

/// The items that every route object may hold, with attributes below `attributes`.
fn address_item(attributes: u8) -> impl Strategy<Value = Item> {
    prop_oneof![
        (any::<IpAddr>(), 0..=32_u8, 0..attributes).prop_map(|(address, bits, attribute)| Item::Prefix(
            IpNet::new(address, bits).unwrap(),
            SubobjectAttribute(attribute)
        )),
        (any::<Ipv4Addr>(), any::<u32>(), 0..attributes).prop_map(|(router, id, attribute)| Item::Unnumbered {
            router,
            id,
            attribute: SubobjectAttribute(attribute)
        }),
        (any::<IpAddr>(), any::<u16>()).prop_map(|(pce, key)| Item::Key(PathKey { pce, key })),
        (100..127_u8, vec(any::<u8>(), 6)).prop_map(|(kind, body)| Item::Unknown { kind, body: body.into() }),
    ]
}

fn entries(items: impl Strategy<Value = Item>) -> impl Strategy<Value = Vec<Subobject>> {
    let domains =
        prop_oneof![any::<u16>().prop_map(Item::As2), any::<u32>().prop_map(Item::As4), area().prop_map(Item::Area)];
    vec((any::<bool>(), prop_oneof![items, domains]).prop_map(|(flag, item)| Subobject { flag, item }), 0..5)
}

fn exclusions() -> impl Strategy<Value = Vec<Subobject>> {
    entries(prop_oneof![address_item(3), any::<u32>().prop_map(Item::Srlg)])
}

fn float() -> impl Strategy<Value = f32> {
    0.0..1e12_f32
}

/// Generates an object of any class.
fn body() -> impl Strategy<Value = Body> {
    prop_oneof![
        (0..8_u8, any::<[u8; 3]>(), tlvs()).prop_map(|(version, [keepalive, dead_timer, session_id], tlvs)| {
            Body::Open(OpenObject { version, keepalive, dead_timer, session_id, tlvs })
        }),
        (any::<u32>(), any::<u32>(), tlvs()).prop_map(|(flags, id, tlvs)| Body::Rp(Rp {
            flags: RpFlags::from_bits_retain(flags),
            id,
            tlvs
        })),
        (any::<u8>(), any::<bool>(), tlvs()).prop_map(|(nature, constraints, tlvs)| Body::NoPath(NoPathObject {
            nature,
            constraints,
            tlvs
        })),
        any::<(Ipv4Addr, Ipv4Addr)>().prop_map(|(a, b)| Body::EndPoints4(a, b)),
        any::<(Ipv6Addr, Ipv6Addr)>().prop_map(|(a, b)| Body::EndPoints6(a, b)),
        float().prop_map(Body::Bandwidth),
        float().prop_map(Body::ExistingBandwidth),
        (any::<(u8, bool, bool)>(), float()).prop_map(|((kind, bound, computed), value)| Body::Metric(MetricObject {
            kind,
            bound,
            computed,
            value
        })),
        entries(address_item(1)).prop_map(Body::Ero),
        entries(
            (0..1_u32 << 20, any::<Option<IpAddr>>())
                .prop_map(|(label, node)| Item::Sr(SrSegment::of(label, node).into()))
        )
        .prop_map(Body::Ero),
        (0..1_u32 << 20, 0..1_u16 << 12, tlvs()).prop_map(|(id, flags, tlvs)| Body::Lsp {
            id,
            flags: LspFlags(flags),
            tlvs
        }),
        (any::<(u32, u32)>(), tlvs()).prop_map(|((flags, id), tlvs)| Body::Srp { flags, id, tlvs }),
        (any::<([u16; 3], IpAddr)>(), tlvs()).prop_map(|(([flags, kind, id], source), tlvs)| Body::Association {
            flags,
            kind,
            id,
            source,
            tlvs
        }),
        vec(address_item(4).prop_map(Subobject::strict), 0..4).prop_map(Body::Rro),
        entries(prop_oneof![address_item(1), exclusions().prop_map(|inner| Item::Exrs(inner.into()))])
            .prop_map(Body::Iro),
        entries(address_item(1)).prop_map(Body::PathKey),
        (any::<bool>(), exclusions()).prop_map(|(failed, entries)| Body::Xro { failed, entries }),
        (any::<[u32; 3]>(), any::<[u8; 3]>(), tlvs()).prop_map(|(masks, [setup, holding, flags], tlvs)| {
            let [exclude_any, include_any, include_all] = masks;
            Body::Lspa(Lspa { exclude_any, include_any, include_all, setup, holding, flags, tlvs })
        }),
        (0..1_u32 << 24, vec(any::<u32>(), 0..4))
            .prop_map(|(bits, requests)| Body::Svec { diversity: Diversity::from_bits_retain(bits), requests }),
        (any::<[u8; 2]>(), tlvs())
            .prop_map(|([kind, value], tlvs)| Body::Notification { code: codes::Notification(kind, value), tlvs }),
        (any::<[u8; 2]>(), tlvs()).prop_map(|([kind, value], tlvs)| Body::Error { code: ErrorCode(kind, value), tlvs }),
        (any::<u8>(), float()).prop_map(|(max_paths, min_bandwidth)| Body::LoadBalancing { max_paths, min_bandwidth }),
        (any::<u8>(), tlvs()).prop_map(|(reason, tlvs)| Body::Close { reason, tlvs }),
        (any::<u16>(), tlvs()).prop_map(|(code, tlvs)| Body::Objective { code, tlvs }),
        (0..1_u32 << 24, any::<u32>(), tlvs()).prop_map(|(bits, id, tlvs)| Body::Monitoring {
            flags: Monitoring::from_bits_retain(bits),
            id,
            tlvs
        }),
        any::<IpAddr>().prop_map(Body::PccId),
        any::<IpAddr>().prop_map(Body::PceId),
        any::<(bool, [u32; 5])>().prop_map(|(estimated, [current, min, max, average, variance])| Body::ProcTime(
            ProcTime { estimated, current, min, max, average, variance }
        )),
        any::<u16>().prop_map(Body::Overload),
        (100..200_u8, 0..16_u8, vec(any::<u8>(), 8)).prop_map(|(class, kind, bytes)| Body::Unknown {
            class,
            kind,
            bytes
        }),
    ]
}

pub fn message() -> impl Strategy<Value = Message> {
    let object =
        (any::<(bool, bool)>(), body()).prop_map(|((process, ignored), body)| Object { process, ignored, body });
    (0..15_u8, vec(object, 0..6)).prop_map(|(kind, objects)| Message { kind: MessageKind(kind), objects })
}

/// Asserts that the fields follow one another from `start`, without gap or overlap. Returns where the last one ends.
fn tile(fields: &[Field], start: usize) -> usize {
    let mut position = start;
    for field in fields {
        assert_eq!(field.range.start, position, "{field:?}");
        assert!(field.children.is_empty() || tile(&field.children, position) == field.range.end, "{field:?}");
        position = field.range.end;
    }
    position
}

fn survive(bytes: &[u8]) {
    let (fields, result) = dissect(bytes);
    assert!(tile(&fields, 0) <= bytes.len());
    // As text, since a NaN equals nothing.
    assert_eq!(format!("{result:?}"), format!("{:?}", decode(bytes)));
    assert!(result.err().is_none_or(|error| error.offset <= bytes.len()));
    Session::new(Duration::ZERO, default_open(0, 4189)).receive(Duration::ZERO, bytes);
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn messages_round_trip_and_every_byte_is_in_a_field(message in message()) {
        let bytes = message.encode().unwrap();
        let (fields, decoded) = dissect(&bytes);
        prop_assert_eq!(decoded.unwrap(), message);
        prop_assert_eq!(tile(&fields, 0), bytes.len());
    }

    #[test]
    fn no_bytes_cause_a_panic(bytes in vec(any::<u8>(), 0..64)) {
        survive(&bytes);
    }

    #[test]
    fn no_damage_to_a_message_causes_a_panic(message in message(), damage in vec(any::<(usize, u8)>(), 1..4)) {
        let mut bytes = message.encode().unwrap();
        for (at, byte) in damage {
            let at = at % bytes.len();
            bytes[at] = byte;
        }
        survive(&bytes);
    }
}
