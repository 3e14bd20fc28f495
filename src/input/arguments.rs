//! Checks and keeps the arguments that the functions and the aggregate share.

use std::rc::Rc;

use maxcover_solver::Allowance;

use crate::server::memory::Reservation;
use crate::server::postgis::PostGis;
use crate::server::{Result, Value, invalid, out_of_range, required};

/// Also the default in the extension's script.
pub const DEFAULT_EPSILON: f64 = 0.05;

#[inline]
pub fn count(name: &str, value: Option<Value>) -> Result<u32> {
    let count = required(name, value)?.int4();
    u32::try_from(count).map_err(|_| out_of_range(name, "at least 0", count.into()).into())
}

#[inline]
pub fn epsilon(value: Option<Value>) -> Result<f64> {
    match required("epsilon", value)?.float8() {
        epsilon @ 0.0..1.0 => Ok(epsilon),
        other => Err(out_of_range("epsilon", "at least 0 and less than 1", other).into()),
    }
}

pub fn share(value: Option<Value>) -> Result<f64> {
    match required("share", value)?.float8() {
        share @ 0.0..=1.0 => Ok(share),
        other => Err(out_of_range("share", "between 0 and 1", other).into()),
    }
}

/// The limits of `choose`, of which it needs at least one.
pub fn allowance([count, budget, distance]: [Option<Value>; 3]) -> Result<Allowance> {
    if count.is_none() && budget.is_none() {
        return Err(invalid("choose needs a count, a budget or both")
            .hint("To cover a share of the weight at the least cost, call maxcover.cheapest.")
            .into());
    }
    let count = count.map(|count| big_count("count", 0, count));
    Ok(Allowance {
        count: count.transpose()?,
        budget: self::budget(budget)?,
        separation: separation(distance)?,
    })
}

/// A `bigint` that is at least `least`.
pub fn big_count(name: &str, least: u64, value: Value) -> Result<u64> {
    let count = value.int8();
    let valid = u64::try_from(count).ok().filter(|count| *count >= least);
    valid.ok_or_else(|| invalid(format!("{name} must be at least {least}, not {count}")).into())
}

pub fn budget(value: Option<Value>) -> Result<Option<f64>> {
    match value.map(Value::float8) {
        budget @ (None | Some(0.0..=f64::INFINITY)) => Ok(budget),
        Some(other) => Err(out_of_range("budget", "at least 0", other).into()),
    }
}

pub fn separation(value: Option<Value>) -> Result<f64> {
    amount("separation", required("separation", value)?)
}

/// A distance or a cost.
pub fn amount(name: &str, value: Value) -> Result<f64> {
    match value.float8() {
        amount @ 0.0..f64::INFINITY => Ok(amount),
        other => Err(out_of_range(name, "finite and not negative", other).into()),
    }
}

/// In microseconds, with 30 days to a month as when the server compares intervals.
pub fn time_limit(value: Option<Value>) -> Result<Option<u64>> {
    const DAY: i128 = 24 * 60 * 60 * 1_000_000;
    let Some(interval) = value.map(Value::interval) else {
        return Ok(None);
    };
    let days = i128::from(interval.month) * 30 + i128::from(interval.day);
    match days * DAY + i128::from(interval.time) {
        ..0 => Err(invalid("time_limit must not be negative").into()),
        length => Ok(Some(length.try_into().unwrap_or(u64::MAX))),
    }
}

/// A copy of a variable-length argument, shared by the groups that were given the same one.
pub struct Blob {
    pub bytes: Box<[u8]>,
    fingerprint: Option<Box<[u8]>>,
    _memory: Reservation,
}

impl PartialEq for Blob {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.bytes == other.bytes
    }
}

impl Blob {
    /// Reuses `like` if it holds the same bytes.
    pub fn from_bytes(bytes: &[u8], like: Option<&Rc<Self>>) -> Result<Rc<Self>> {
        match like {
            Some(like) if *like.bytes == *bytes => Ok(Rc::clone(like)),
            _ => Self::new(bytes, None),
        }
    }

    /// Reuses `like` if it came from the same value, without calling `encode`.
    #[inline]
    pub fn from_value<'a>(
        value: Value<'a>,
        encode: impl FnOnce(Value<'a>) -> Result<&'a [u8]>,
        like: Option<&Rc<Self>>,
    ) -> Result<Rc<Self>> {
        let fingerprint = value.fingerprint();
        match like {
            Some(like) if fingerprint.is_some() && like.fingerprint.as_deref() == fingerprint => {
                Ok(Rc::clone(like))
            }
            _ => Self::new(encode(value)?, fingerprint),
        }
    }

    fn new(bytes: &[u8], fingerprint: Option<&[u8]>) -> Result<Rc<Self>> {
        let length = bytes.len() + fingerprint.map_or(0, <[u8]>::len);
        let _memory = Reservation::new(2 * size_of::<Self>() + length)?;
        Ok(Rc::new(Self {
            bytes: bytes.into(),
            fingerprint: fingerprint.map(Box::from),
            _memory,
        }))
    }
}

/// The arguments that every kind of solve takes.
#[derive(Clone)]
pub struct Setup {
    /// In microseconds. `None` leaves it to the setting.
    pub time_limit: Option<u64>,
    /// As EWKB.
    pub existing: Option<Rc<Blob>>,
    /// As EWKB.
    pub allowed: Option<Rc<Blob>>,
}

impl Setup {
    /// Takes `time_limit`, `existing` and `allowed`. Those that are the same as in `like` are not
    /// read again.
    #[inline]
    pub fn read<'a>(
        [limit, existing, allowed]: [Option<Value<'a>>; 3],
        like: Option<&Self>,
        postgis: &PostGis,
    ) -> Result<Self> {
        let geometry = |name, value: Option<Value<'a>>, like| {
            let encode = |geometry| postgis.stroked_ewkb(name, geometry);
            let blob = value.map(|value| Blob::from_value(value, encode, like));
            blob.transpose()
        };
        Ok(Self {
            time_limit: time_limit(limit)?,
            existing: geometry(
                "existing",
                existing,
                like.and_then(|like| like.existing.as_ref()),
            )?,
            allowed: geometry(
                "allowed",
                allowed,
                like.and_then(|like| like.allowed.as_ref()),
            )?,
        })
    }
}

/// The text of the argument `shape`. Reuses `like` if it came from the same value.
#[inline]
pub fn shape(value: Option<Value>, like: Option<&Rc<Blob>>) -> Result<Rc<Blob>> {
    Blob::from_value(required("shape", value)?, |text| Ok(text.bytes()), like)
}
