//! The bytes are those that PostgreSQL 15 stored on a little-endian machine.
#![cfg(target_endian = "little")]

#[path = "properties/stored_numeric.rs"]
mod property;

use maxcover_formats::stored_numeric::to_float8;

#[test]
fn reads_everyday_values() {
    for (text, value) in [
        ("0080", 0.0),
        ("00800100", 1.0),
        ("8181010029097c1a", 12345.678),
        ("fe82e803", 0.00001),
        ("05800100", 1e20),
    ] {
        let bytes = hex::decode(text).unwrap();
        assert_eq!(to_float8(&bytes), Some(value));
        property::check(&bytes);
    }
}

#[test]
fn leaves_the_rest_to_the_server() {
    for (text, value) in [
        ("03802f23c8076215e103", "2^53 + 1"),
        ("00a00100", "-1"),
        ("00c0", "NaN"),
        ("00d0", "Infinity"),
        ("00004b000100", "1e300"),
    ] {
        assert_eq!(to_float8(&hex::decode(text).unwrap()), None, "{value}");
    }
}
