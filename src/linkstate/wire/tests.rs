//! Captured flooding, in which a record comes more than once and not always in order.

use super::bytes::WireBytes;
use super::read;

/// Fills in the two bytes at `at` so that all from `from` on check out.
fn with_checksum(mut bytes: Vec<u8>, from: usize, at: usize) -> Vec<u8> {
    let found = (1..=u16::MAX).any(|sum| {
        bytes[at..at + 2].copy_from_slice(&sum.to_be_bytes());
        WireBytes(&bytes[from..]).has_valid_checksum()
    });
    assert!(found);
    bytes
}

/// An Ethernet frame with router `own`'s LSP, which lists router 9.
fn lsp(own: u8, sequence: u8, metric: u8, is_purged: bool) -> Vec<u8> {
    let header = [0x83, 27, 1, 0, 20, 1, 0, 0, 0, 40, 0, if is_purged { 0 } else { 200 }];
    let rest = [0, 0, 0, 0, 0, own, 0, 0, 0, 0, 0, sequence, 0, 0, 3, 22, 11, 0, 0, 0, 0, 0, 9, 0, 0, 0, metric, 0];
    [&[1; 12][..], &[0, 43, 0xfe, 0xfe, 3], &with_checksum([&header[..], &rest].concat(), 12, 24)].concat()
}

/// The same in OSPF.
fn lsa(own: u8, sequence: u8, metric: u8, is_purged: bool) -> Vec<u8> {
    let id = [10, 0, 0, own];
    let age: u16 = if is_purged { 3600 } else { 1 };
    let header = [&age.to_be_bytes()[..], &[2, 1], &id, &id, &[0x80, 0, 0, sequence, 0, 0, 0, 36]].concat();
    let lsa = with_checksum([&header[..], &[0, 0, 0, 1, 10, 0, 0, 9, 10, 1, 0, own, 1, 0, 0, metric]].concat(), 2, 16);
    let ip = [0x45, 0, 0, 84, 0, 0, 0, 0, 1, 89, 0, 0, 10, 1, 0, own, 224, 0, 0, 5];
    [&[1; 12][..], &[8, 0], &ip, &[2, 4, 0, 64], &id, &[0; 16], &[0, 0, 0, 1], &lsa].concat()
}

fn pcap(frames: &[Vec<u8>]) -> Vec<u8> {
    let mut file = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, 1].map(u32::to_le_bytes).concat();
    for frame in frames {
        let length = frame.len() as u32;
        file.extend([0, 0, length, length].map(u32::to_le_bytes).concat());
        file.extend(frame);
    }
    file
}

#[test]
fn the_newest_copy_wins_a_purge_counts_and_a_damaged_one_is_skipped() {
    for record in [lsp, lsa] {
        let mut damaged = record(1, 9, 77, false);
        *damaged.last_mut().unwrap() ^= 1;
        let frames = [
            record(1, 4, 10, false),
            record(1, 6, 30, false),
            record(1, 5, 20, false),
            damaged,
            record(2, 3, 40, false),
            record(2, 3, 40, true),
            record(2, 3, 40, false),
        ];
        let database = read(&pcap(&frames)).unwrap();
        let metrics: Vec<_> = database.records().iter().map(|record| record.adjacencies[0].attributes.igp).collect();
        assert_eq!((metrics, database.skipped.len()), (vec![Some(30)], 1));
    }
}
