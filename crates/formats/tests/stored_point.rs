//! The bytes are those that PostGIS 3.3 stored on a little-endian machine, unless said otherwise.
#![cfg(target_endian = "little")]

#[path = "properties/stored_point.rs"]
mod property;

use maxcover_formats::stored_point::{Stored, read};

const ONE_TWO: &str = "0100000001000000000000000000f03f0000000000000040";

fn assert_reads_one_two(before: &str, after: &str, srid: i32) {
    let bytes = hex::decode([before, ONE_TWO, after].concat()).unwrap();
    let position = (1.0, 2.0).into();
    assert_eq!(read(&bytes), Stored::Point { srid, position }, "{before}");
    property::check(&bytes);
    for length in 0..(before.len() + ONE_TWO.len()) / 2 {
        assert_eq!(read(&bytes[..length]), Stored::Other, "{length} bytes");
    }
}

fn read_hex(text: &str) -> Stored {
    read(&hex::decode(text).unwrap())
}

#[test]
fn reads_a_plain_point() {
    assert_reads_one_two("000bdb40", "", 3035);
}

#[test]
fn ignores_z_and_m() {
    assert_reads_one_two("0f3e5743", "00000000000008400000000000001040", 998_999);
}

#[test]
fn skips_a_box() {
    let with_box = "000000450000803f0000803f00000040000000400000404000004040";
    assert_reads_one_two(with_box, "0000000000000840", 0);
}

#[test]
fn reads_a_multipoint_of_one() {
    assert_reads_one_two("0010e6480400000001000000", "", 4326);
}

#[test]
fn tells_the_two_meanings_of_a_flag_apart() {
    // Written by hand: read-only in version 1, and extended flags in version 2.
    assert_reads_one_two("00000010", "", 0);
    assert_reads_one_two("000000500100000000000000", "", 0);
}

#[test]
fn finds_empties() {
    assert_eq!(read_hex("000000400100000000000000"), Stored::Empty);
    let multipoint = "0000004004000000010000000100000000000000";
    assert_eq!(read_hex(multipoint), Stored::Empty);
}

#[test]
fn leaves_the_rest_to_postgis() {
    let line =
        "000000400200000002000000000000000000f03f000000000000004000000000000008400000000000001040";
    assert_eq!(read_hex(line), Stored::Other);
    for unknown_flags in ["00000060", "000000c0"] {
        assert_eq!(read_hex(&[unknown_flags, ONE_TWO].concat()), Stored::Other);
    }
}
