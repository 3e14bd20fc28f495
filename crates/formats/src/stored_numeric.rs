//! Reads everyday `numeric` values from their on-disk form, which `pg_upgrade` keeps stable. The
//! server's cast to float8 goes through text, and costs more than all else in reading a row.
//!
//! The short form is a 16-bit header, then 16-bit digits in base 10,000.

use crate::bytes::Reader;

const FORM_AND_SIGN: u16 = 0xe000;
const SHORT_AND_POSITIVE: u16 = 0x8000;
const BASE: u64 = 10_000;
/// All exact in float8.
const POWERS: [f64; 6] = [1e0, 1e4, 1e8, 1e12, 1e16, 1e20];

/// What the cast to float8 gives for the bytes after the varlena header, or `None` if the value is
/// negative, special, or too long or large to convert with one rounding.
#[inline]
pub fn to_float8(bytes: &[u8]) -> Option<f64> {
    let mut reader = Reader(bytes);
    let header = u16::from_ne_bytes(reader.array()?);
    let (digits, []) = reader.0.as_chunks() else {
        return None;
    };
    if header & FORM_AND_SIGN != SHORT_AND_POSITIVE || digits.len() > 4 {
        return None;
    }
    let digits_value = digits.iter().try_fold(0, |value, digit| {
        let digit = u64::from(u16::from_ne_bytes(*digit));
        (digit < BASE).then(|| value * BASE + digit)
    });
    let whole = digits_value.filter(|&value| value <= 1 << f64::MANTISSA_DIGITS)? as f64;
    // The low seven bits are the first digit's power, signed.
    let last_power = (header << 9).cast_signed() / (1 << 9) + 1 - digits.len() as i16;
    let scale = POWERS.get(usize::from(last_power.unsigned_abs()))?;
    Some(if last_power < 0 {
        whole / scale
    } else {
        whole * scale
    })
}
