//! Takes geometry arguments apart: `existing`, `allowed`, and a polygon shape's outline and anchor.

use maxcover_formats::ewkb;
use maxcover_solver::Features;
use pgrx::PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED;

use crate::server::memory::Reservation;
use crate::server::{Report, Result, invalid, out_of_range};

/// The most bytes that parsing takes for a byte of EWKB. Collections of tiny members reach it.
const EXPANSION: usize = 16;

/// The parts of a geometry argument, with finite coordinates.
pub struct Places {
    pub features: Features,
    pub srid: i32,
    pub type_name: &'static str,
    name: String,
    _memory: Reservation,
}

impl Places {
    /// Reads the argument `name` from EWKB without arcs.
    pub fn read(name: &str, bytes: &[u8]) -> Result<Self> {
        let unusable = |error| {
            let message = format!("{name} is not made of points, lines and polygons: {error}");
            Report::new(ERRCODE_FEATURE_NOT_SUPPORTED, message)
        };
        let header = ewkb::header(bytes).map_err(unusable)?;
        let mut memory = Reservation::new(EXPANSION * bytes.len())?;
        let features = ewkb::features(bytes).map_err(unusable)?;
        // The parser has freed its working memory, which was most of that.
        memory.resize(3 * bytes.len())?;

        if let Some(bad) = ordinates(&features).find(|ordinate| !ordinate.is_finite()) {
            return Err(out_of_range(&format!("coordinates of {name}"), "finite", bad).into());
        }
        Ok(Self {
            features,
            srid: header.srid,
            type_name: header.type_name,
            name: name.to_owned(),
            _memory: memory,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.features == Features::default()
    }

    /// Refuses any SRID but that of `other`. An empty geometry need not have one.
    pub fn require_srid(&self, other: &str, srid: i32) -> Result<()> {
        if self.srid == srid || (self.srid == 0 && self.is_empty()) {
            return Ok(());
        }
        let Self {
            name, srid: own, ..
        } = self;
        Err(invalid(format!(
            "SRID {own} of {name} differs from SRID {srid} of {other}"
        ))
        .hint("Bring them to one SRID with ST_Transform or ST_SetSRID.")
        .into())
    }
}

fn ordinates(features: &Features) -> impl Iterator<Item = f64> {
    let rings = features.polygons.iter();
    let rings = rings.flat_map(|area| std::iter::once(area.exterior()).chain(area.interiors()));
    let vertices = rings.chain(&features.lines).flatten();
    features
        .points
        .iter()
        .chain(vertices)
        .flat_map(|at| [at.x, at.y])
}
