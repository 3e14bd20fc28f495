//! What an SRID's coordinates mean. As PostGIS does, this asks PROJ, by having PostGIS transform
//! a few positions. PROJ is slow to start, so the session keeps what it has learnt.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use geo_types::Coord;
use geographiclib_rs::{Geodesic, InverseGeodesic};

use super::spatial_ref_sys::{self, Definition};
use crate::server::Result;
use crate::server::postgis::{PostGis, WGS84};

/// A degree of latitude at the equator, in metres, with room for any datum on the Earth.
const DEGREE: std::ops::Range<f64> = 108e3..113e3;
/// The same for a degree or a grad.
const DEGREE_OR_GRAD: std::ops::Range<f64> = 95e3..113e3;
/// The metre and the foot, which are both tried if the definition gives no unit.
const LIKELY_UNITS: [f64; 2] = [1.0, 0.3048];
/// The share by which a projection may change lengths or areas without a warning.
const TOLERATED_ERROR: f64 = 0.05;
/// The metres over which scale is measured: too few for it to vary, and far above PROJ's rounding.
const STEP: f64 = 100.0;
/// The side in metres of the squares for which a true scale is cached. Across one, an error near
/// `TOLERATED_ERROR` changes by less than `SQUARE_MARGIN`.
const SQUARE: f64 = 50e3;
const SQUARE_MARGIN: f64 = 0.01;
/// Bounds on what a session keeps.
const MOST_SQUARES: usize = 8192;
const MOST_SYSTEMS: usize = 128;

thread_local! {
    static KNOWN: RefCell<HashMap<i32, Rc<ReferenceSystem>>> = RefCell::default();
}

#[derive(Clone, Copy, PartialEq)]
pub enum Axes {
    /// Lengths, or unknown.
    Planar,
    /// Longitude and latitude, as geography reads them.
    Degrees,
    /// Longitude and latitude that must be transformed first: in grads, say, or with a height.
    OtherAngles,
}

pub struct ReferenceSystem {
    pub srid: i32,
    pub axes: Axes,
    /// In metres, if a definition gives it.
    unit: Option<f64>,
    definition: Option<Definition>,
    /// The squares of a grid in which the scale is known to be true.
    true_squares: RefCell<HashSet<[i64; 2]>>,
}

/// How much larger things are on the map than on the ground, as shares. Negative is smaller.
#[derive(Clone, Copy)]
pub struct ScaleError {
    /// In the direction where it is worst.
    pub length: f64,
    pub area: f64,
}

impl ScaleError {
    pub fn size(self) -> f64 {
        self.length.abs().max(self.area.abs())
    }
}

impl ReferenceSystem {
    pub fn of(srid: i32, postgis: &PostGis) -> Result<Rc<Self>> {
        let definition = match srid {
            0 | WGS84 => None,
            _ => spatial_ref_sys::definition(srid, postgis),
        };
        let known = KNOWN.with_borrow(|known| known.get(&srid).cloned());
        if let Some(known) = known.filter(|known| known.definition == definition) {
            return Ok(known);
        }
        let axes = match &definition {
            Some(definition) => axes(srid, definition, postgis)?,
            None if srid == WGS84 => Axes::Degrees,
            None => Axes::Planar,
        };
        let system = Rc::new(Self {
            srid,
            axes,
            unit: definition.as_ref().and_then(|it| it.linear_unit(postgis)),
            definition,
            true_squares: RefCell::default(),
        });
        KNOWN.with_borrow_mut(|known| {
            if known.len() == MOST_SYSTEMS {
                known.clear();
            }
            known.insert(srid, Rc::clone(&system));
        });
        Ok(system)
    }

    /// Whether geometry in it is refused. Where only PROJ knows that its axes are angles, earlier
    /// releases took them for a plane, and such calls must keep their answers.
    pub fn is_refused(&self) -> bool {
        let says_so = self
            .definition
            .as_ref()
            .is_none_or(Definition::says_longitude_latitude);
        self.axes != Axes::Planar && says_so
    }

    /// The unit of axes that are angles, in words.
    pub fn angle(&self) -> &'static str {
        match self.axes {
            Axes::Degrees => "the degree",
            _ => "an angle",
        }
    }

    pub fn is_projection(&self) -> bool {
        self.axes == Axes::Planar && self.definition.is_some()
    }

    /// The projection's error at a position, if it is more than is tolerated. PROJ may not know
    /// the position, or the projection, and then there is none.
    pub fn excess_error(&self, at: Coord, postgis: &PostGis) -> Result<Option<ScaleError>> {
        let unit = self.unit.unwrap_or(1.0);
        let square = [at.x, at.y].map(|ordinate| (ordinate * unit / SQUARE).floor() as i64);
        if self.true_squares.borrow().contains(&square) {
            return Ok(None);
        }
        let error = self.scale_error(at, STEP / unit, postgis)?;
        if error.is_none_or(|error| error.size() < TOLERATED_ERROR - SQUARE_MARGIN) {
            let mut squares = self.true_squares.borrow_mut();
            if squares.len() == MOST_SQUARES {
                squares.clear();
            }
            squares.insert(square);
        }
        Ok(error.filter(|error| error.size() > TOLERATED_ERROR))
    }

    /// Finds the axes of Tissot's indicatrix from the sides of a small triangle.
    fn scale_error(&self, at: Coord, step: f64, postgis: &PostGis) -> Result<Option<ScaleError>> {
        let corners = [at, at + (step, 0.0).into(), at + (0.0, step).into()];
        let Some([origin, east, north]) = to_wgs84(corners, self.srid, postgis)? else {
            return Ok(None);
        };
        let [e, g, across] = [[origin, east], [origin, north], [east, north]]
            .map(|ends| (metres(ends) / step).powi(2));
        let f = (e + g - across) / 2.0;
        let spread = (e - g).hypot(2.0 * f);
        // The metres on the ground for one unit, at most and at least.
        let ground = [e + g + spread, e + g - spread].map(|twice| (twice / 2.0).sqrt());
        let error = |unit: &f64| {
            let [low, high] = ground.map(|ground| unit / ground);
            ScaleError {
                length: if high - 1.0 > 1.0 - low { high } else { low } - 1.0,
                area: low * high - 1.0,
            }
        };
        let units = self
            .unit
            .as_ref()
            .map_or(&LIKELY_UNITS[..], std::slice::from_ref);
        let errors = units.iter().map(error).filter(|it| it.area.is_finite());
        Ok(errors.min_by(|a, b| a.size().total_cmp(&b.size())))
    }
}

fn axes(srid: i32, definition: &Definition, postgis: &PostGis) -> Result<Axes> {
    let one_north = to_wgs84([Coord::zero(), (0.0, 1.0).into()], srid, postgis)?;
    let unit = one_north.map(metres);
    if unit.is_some_and(|unit| unit < DEGREE_OR_GRAD.start) {
        return Ok(Axes::Planar);
    }
    // PROJ cannot transform from another planet, nor from a definition that it cannot read.
    Ok(match (postgis.admits_geography(srid)?, unit) {
        (true, None) => Axes::Degrees,
        (true, Some(unit)) if DEGREE.contains(&unit) => Axes::Degrees,
        (true, Some(_)) => Axes::OtherAngles,
        (false, Some(unit)) if DEGREE_OR_GRAD.contains(&unit) => Axes::OtherAngles,
        (false, None) if definition.says_longitude_latitude() => Axes::OtherAngles,
        (false, _) => Axes::Planar,
    })
}

/// `None` if PROJ cannot do it, or if WGS 84 has been deleted from `spatial_ref_sys`.
fn to_wgs84<const N: usize>(
    positions: [Coord; N],
    srid: i32,
    postgis: &PostGis,
) -> Result<Option<[Coord; N]>> {
    if spatial_ref_sys::definition(WGS84, postgis).is_none() {
        return Ok(None);
    }
    postgis.transform_to_wgs84(positions, srid)
}

fn metres([from, to]: [Coord; 2]) -> f64 {
    Geodesic::wgs84().inverse(from.y, from.x, to.y, to.x)
}
