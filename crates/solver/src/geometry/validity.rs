//! Whether a polygon or a multipolygon is valid, as the OGC defines it.
//!
//! geo's check of a whole polygon compares every pair of holes or parts and cannot be interrupted.
//! This puts the same questions to geo one ring or pair at a time, and can stop between them.

use geo::coordinate_position::CoordPos::{Inside, OnBoundary};
use geo::dimensions::Dimensions;
use geo::validation::{InvalidPolygon, RingRole};
use geo::{BoundingRect, Intersects, MapCoords, PreparedGeometry, Relate, Validation};
use geo_types::{Coord, LineString, MultiPolygon, Polygon};

use crate::base::Error;

/// The outline's coordinates are finite, and `size` is the longer side of the box around them.
pub(crate) fn validate(
    outline: &MultiPolygon,
    size: f64,
    is_cancelled: &dyn Fn() -> bool,
) -> Result<(), Error> {
    // geo's products would underflow on ordinates that are nothing beside the size.
    let scale = (-size.log2().floor()).min(1000.0).exp2();
    let flush = |at: f64| {
        if (at * scale).abs() < 1e-100 {
            0.0
        } else {
            at * scale
        }
    };
    let scaled = outline.map_coords(|corner| (flush(corner.x), flush(corner.y)).into());
    for (number, part) in (1..).zip(&scaled) {
        if let Some(fault) = first_fault(part, is_cancelled)? {
            return Err(Error::InvalidOutline(match scaled.0.len() {
                1 => fault.to_string(),
                _ => format!("in part {number}, {fault}"),
            }));
        }
    }
    check_parts_apart(&scaled.0, is_cancelled)
}

fn check(is_cancelled: &dyn Fn() -> bool) -> Result<(), Error> {
    (!is_cancelled()).then_some(()).ok_or(Error::Cancelled)
}

/// Parts, each of them valid, may meet only at points.
fn check_parts_apart(parts: &[Polygon], is_cancelled: &dyn Fn() -> bool) -> Result<(), Error> {
    if parts.len() < 2 {
        return Ok(());
    }
    let prepared: Vec<_> = parts.iter().map(PreparedGeometry::from).collect();
    let boxes: Vec<_> = parts.iter().map(BoundingRect::bounding_rect).collect();
    for second in 1..parts.len() {
        let is_near = |first: &usize| {
            let both = boxes[*first].zip(boxes[second]);
            both.is_some_and(|(one, other)| one.intersects(&other))
        };
        for first in (0..second).filter(is_near) {
            check(is_cancelled)?;
            let matrix = prepared[first].relate(&prepared[second]);
            let fault = if matrix.get(Inside, Inside) != Dimensions::Empty {
                "overlap"
            } else if matrix.get(OnBoundary, OnBoundary) == Dimensions::OneDimensional {
                "share an edge"
            } else {
                continue;
            };
            let reason = format!("parts {} and {} {fault}", first + 1, second + 1);
            return Err(Error::InvalidOutline(reason));
        }
    }
    Ok(())
}

fn first_fault(
    polygon: &Polygon,
    is_cancelled: &dyn Fn() -> bool,
) -> Result<Option<InvalidPolygon>, Error> {
    let holes = polygon.interiors().iter().enumerate();
    let rings: Vec<(RingRole, Polygon)> = std::iter::once((RingRole::Exterior, polygon.exterior()))
        .chain(holes.map(|(index, ring)| (RingRole::Interior(index), ring)))
        .filter(|(_, ring)| !ring.0.is_empty())
        .map(|(role, ring)| (role, Polygon::new(ring.clone(), Vec::new())))
        .collect();
    for (role, area) in &rings {
        check(is_cancelled)?;
        match area.check_validation() {
            Ok(()) => {}
            Err(InvalidPolygon::TooFewPointsInRing(_)) => {
                return Ok(Some(InvalidPolygon::TooFewPointsInRing(*role)));
            }
            Err(_) => return Ok(Some(InvalidPolygon::SelfIntersection(*role))),
        }
    }
    if rings.len() < 2 {
        return Ok(None);
    }

    let prepared: Vec<_> = rings
        .iter()
        .map(|ring| PreparedGeometry::from(&ring.1))
        .collect();
    let boxes: Vec<_> = rings
        .iter()
        .flat_map(|ring| ring.1.bounding_rect())
        .collect();
    let mut touches = Touches::new(rings.len());
    let mut disconnection = None;
    for second in 1..rings.len() {
        let others =
            (0..second).filter(|&first| first == 0 || boxes[first].intersects(&boxes[second]));
        for first in others {
            check(is_cancelled)?;
            let ((one, one_area), (other, other_area)) = (&rings[first], &rings[second]);
            let matrix = prepared[first].relate(&prepared[second]);
            if first == 0 && !matrix.is_contains() {
                return Ok(Some(
                    InvalidPolygon::InteriorRingNotContainedInExteriorRing(*other),
                ));
            }
            if first > 0 && matrix.get(Inside, Inside) == Dimensions::TwoDimensional {
                return Ok(Some(InvalidPolygon::IntersectingRingsOnAnArea(
                    *one, *other,
                )));
            }
            match matrix.get(OnBoundary, OnBoundary) {
                Dimensions::Empty => {}
                Dimensions::ZeroDimensional => {
                    for at in shared_vertices(one_area.exterior(), other_area.exterior()) {
                        if !(touches.add(first, at) && touches.add(second, at)) {
                            disconnection.get_or_insert(
                                InvalidPolygon::InteriorNotSimplyConnected(*one, *other),
                            );
                        }
                    }
                }
                _ => return Ok(Some(InvalidPolygon::IntersectingRingsOnALine(*one, *other))),
            }
        }
    }
    Ok(disconnection)
}

/// The vertices of either ring that lie on the other. Rings that do not cross meet nowhere else.
fn shared_vertices<'a>(a: &'a LineString, b: &'a LineString) -> impl Iterator<Item = Coord> + 'a {
    let on = |ring: &'a LineString, other: &'a LineString| {
        ring.coords().copied().filter(|at| other.intersects(at))
    };
    on(a, b).chain(on(b, a))
}

/// The graph that links each ring to the places where it touches another. The interior is
/// connected just when this graph has no cycle.
struct Touches {
    /// For each ring, a label that it shares with the rings that it is linked to.
    components: Vec<usize>,
    /// Each place, with the rings known to pass through it.
    places: Vec<(Coord, Vec<usize>)>,
}

impl Touches {
    fn new(rings: usize) -> Self {
        Self {
            components: (0..rings).collect(),
            places: Vec::new(),
        }
    }

    /// Links a ring to a place. Returns false if that closes a cycle.
    fn add(&mut self, ring: usize, at: Coord) -> bool {
        let Some((_, rings)) = self.places.iter_mut().find(|place| place.0 == at) else {
            self.places.push((at, vec![ring]));
            return true;
        };
        if rings.contains(&ring) {
            return true;
        }
        rings.push(ring);
        let (from, to) = (self.components[ring], self.components[rings[0]]);
        for label in self.components.iter_mut().filter(|label| **label == from) {
            *label = to;
        }
        from != to
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::mem::discriminant;

    use fastrand::Rng;
    use geo_types::Rect;

    use super::*;

    /// Small triangles on a coarse lattice, where rings often touch, cross and overlap.
    fn lattice_polygon(random: &mut Rng) -> Polygon {
        let side = f64::from(random.u8(4..8));
        let notch = f64::from(random.u8(0..3));
        let exterior = vec![
            (0.0, 0.0),
            (2.0, notch),
            (side, 0.0),
            (side, side),
            (0.0, side),
        ];
        let hole = |random: &mut Rng| {
            let corner = Coord::from([(); 2].map(|()| f64::from(random.u8(0..side as u8 - 1))));
            let near = |_| corner + [(); 2].map(|()| f64::from(random.u8(0..3))).into();
            (0..3).map(near).collect::<LineString>()
        };
        let holes = (0..random.u8(0..5)).map(|_| hole(random)).collect();
        Polygon::new(exterior.into(), holes)
    }

    /// Stored shapes passed geo's check, so this must accept just the same polygons.
    #[test]
    fn agrees_with_the_check_of_a_whole_polygon() {
        let (mut faults, mut valid_with_holes) = (HashSet::new(), 0);
        for seed in 0..30_000 {
            let polygon = lattice_polygon(&mut Rng::with_seed(seed));
            let fault = first_fault(&polygon, &|| false).unwrap();
            assert_eq!(
                fault.is_none(),
                polygon.is_valid(),
                "{polygon:?}: {fault:?}"
            );
            valid_with_holes += usize::from(fault.is_none() && polygon.interiors().len() > 1);
            faults.extend(fault.as_ref().map(discriminant));
        }
        assert_eq!(faults.len(), 6, "every kind of fault occurs");
        assert!(valid_with_holes > 100);
    }

    #[test]
    fn agrees_with_the_check_of_a_whole_multipolygon() {
        let (mut reasons, mut touching) = (HashSet::new(), 0);
        for seed in 0..10_000 {
            // The holes of one polygon serve as parts, beside a frame with room for some of them.
            let (_, rings) = lattice_polygon(&mut Rng::with_seed(seed)).into_inner();
            let square = |low: f64, high: f64| Rect::new((low, low), (high, high)).to_polygon();
            let frame = Polygon::new(
                square(-1.0, 9.0).into_inner().0,
                vec![square(0.0, 6.0).into_inner().0],
            );
            let parts = rings.into_iter().map(|ring| Polygon::new(ring, Vec::new()));
            let outline: MultiPolygon = parts.filter(Polygon::is_valid).chain([frame]).collect();
            let result = validate(&outline, 10.0, &|| false);
            assert_eq!(result.is_ok(), outline.is_valid(), "{outline:?}");
            touching += usize::from(
                result.is_ok()
                    && outline.0[1..]
                        .iter()
                        .any(|part| part.intersects(&outline.0[0])),
            );
            reasons.extend(
                result
                    .err()
                    .and_then(|error| error.to_string().split(' ').next_back().map(str::to_owned)),
            );
        }
        assert_eq!(reasons, ["overlap", "edge"].map(str::to_owned).into());
        assert!(touching > 100);
    }
}
