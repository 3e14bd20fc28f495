//! The state of one group of `place_agg`: its arguments and its points.

use std::rc::Rc;

use maxcover_formats::state::{self, Header};
use pgrx::PgSqlErrorCode::{
    ERRCODE_DATA_CORRUPTED, ERRCODE_FEATURE_NOT_SUPPORTED, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
};
use pgrx::pg_sys::{self, Datum};

use crate::input::arguments::{Blob, Setup};
use crate::input::points::Points;
use crate::input::spread::Spreading;
use crate::input::surface::Space;
use crate::server::memory::Reservation;
use crate::server::{Report, Result, invalid, new_varlena};

/// The longest value that the server can hold, less room for the row around it.
const MAX_STATE_LENGTH: usize = (1 << 30) - pg_sys::BLCKSZ as usize;

/// The arguments that must be the same in every row of a group.
#[derive(Clone)]
pub struct Request {
    /// As text.
    pub shape: Rc<Blob>,
    pub setup: Setup,
    pub count: u32,
    pub epsilon: f64,
}

impl Request {
    #[inline]
    pub fn require_same(&self, other: &Self) -> Result<()> {
        let (mine, theirs) = (&self.setup, &other.setup);
        let comparisons = [
            ("shape", self.shape == other.shape),
            ("count", self.count == other.count),
            ("epsilon", self.epsilon == other.epsilon),
            ("time_limit", mine.time_limit == theirs.time_limit),
            ("existing", mine.existing == theirs.existing),
            ("allowed", mine.allowed == theirs.allowed),
        ];
        match comparisons.iter().find(|(_, same)| !same) {
            None => Ok(()),
            Some((name, _)) => {
                Err(invalid(format!("{name} must be the same in every row of a group")).into())
            }
        }
    }
}

pub struct Group {
    pub request: Request,
    pub points: Points,
    _memory: Reservation,
}

impl Group {
    pub fn new(request: Request, geography: bool) -> Result<Self> {
        Ok(Self {
            request,
            points: Points::new(geography, Spreading::Weighted),
            _memory: Reservation::new(2 * size_of::<Self>())?,
        })
    }

    /// Moves the points of `other` into this group.
    pub fn absorb(&mut self, other: &mut Self) -> Result<()> {
        self.request.require_same(&other.request)?;
        let empty = Points::new(other.points.space().geography, Spreading::Weighted);
        self.points
            .absorb(std::mem::replace(&mut other.points, empty))
    }

    pub fn serialize(&self) -> Result<Datum> {
        let Request {
            shape,
            setup,
            count,
            epsilon,
        } = &self.request;
        let header = Header {
            shape: &shape.bytes,
            count: *count,
            epsilon: *epsilon,
            time_limit: setup.time_limit,
            existing: setup.existing.as_ref().map(|blob| &*blob.bytes),
            allowed: setup.allowed.as_ref().map(|blob| &*blob.bytes),
            geography: self.points.space().geography,
            srid: self.points.space().srid,
            skipped: self.points.skipped,
        };
        let (points, spread) = (self.points.as_slice(), self.points.spread());
        let length = state::length(&header, points, spread);
        if length > MAX_STATE_LENGTH {
            let message = format!(
                "a partial aggregate of {} points exceeds the 1 GB that a value can hold",
                points.len() + spread.vertices.len()
            );
            return Err(Report::new(ERRCODE_PROGRAM_LIMIT_EXCEEDED, message)
                .hint("Use maxcover.place, or set max_parallel_workers_per_gather to 0.")
                .into());
        }
        let _memory = Reservation::new(length)?;
        Ok(new_varlena(length, |bytes| {
            state::write(&header, points, spread, bytes)
        }))
    }

    /// Shares the arguments that are the same as in `like`.
    pub fn deserialize(bytes: &[u8], like: Option<&Request>) -> Result<Self> {
        let _memory = Reservation::new(bytes.len())?;
        let (header, body) = state::read(bytes).map_err(|error| match error {
            state::Error::Corrupt => Report::new(ERRCODE_DATA_CORRUPTED, error.to_string()),
            state::Error::Version(_) => {
                Report::new(ERRCODE_FEATURE_NOT_SUPPORTED, error.to_string())
                    .hint("Install the same release of maxcover on every server.")
            }
        })?;
        let geometry = |bytes: Option<&[u8]>, like| {
            bytes.map(|bytes| Blob::from_bytes(bytes, like)).transpose()
        };
        let shape = Blob::from_bytes(header.shape, like.map(|like| &like.shape))?;
        let like = like.map(|like| &like.setup);
        let setup = Setup {
            time_limit: header.time_limit,
            existing: geometry(
                header.existing,
                like.and_then(|like| like.existing.as_ref()),
            )?,
            allowed: geometry(header.allowed, like.and_then(|like| like.allowed.as_ref()))?,
        };
        let Header { count, epsilon, .. } = header;
        let mut group = Self::new(
            Request {
                shape,
                setup,
                count,
                epsilon,
            },
            header.geography,
        )?;
        let Header {
            geography, srid, ..
        } = header;
        group.points = Points::restore(Space { geography, srid }, body, header.skipped)?;
        Ok(group)
    }
}
