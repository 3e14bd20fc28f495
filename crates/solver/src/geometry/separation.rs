//! When two copies are too near to each other: by a spacing, or because they must not share area.
//!
//! Two copies of a convex shape S overlap just when their offset lies inside S − S, so both rules
//! are a least distance in some norm. All centres within half of it from one spot then clash with
//! each other, which makes them a *clique*.

use std::f64::consts::{FRAC_PI_2, PI};

use geo::{ConvexHull, LinesIter};
use geo_types::Coord;

use super::globe::{Globe, Solid, squared_chord, wrap};
use super::unit_map::UnitMap;
use super::vector::{distance, dot, length};
use super::{Form, Shape, Surface};

/// The fraction of a distance that is left to rounding: by copies that touch, and by sure clashes.
const ROUNDING: f64 = 1e-12;

/// A position, with its Earth-centred coordinates if it is on the globe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spot {
    pub position: Coord,
    pub solid: Solid,
}

/// Why a spot matters to the centres near it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// A centre in `existing`, which only a spacing keeps others from.
    Existing,
    /// A new copy of this kind.
    Placed(usize),
    /// The middle of a clique, by its number.
    Clique(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mark {
    pub spot: Spot,
    pub role: Role,
}

/// The offsets at which two copies share area, where those are no disk.
enum Difference {
    Ellipse(UnitMap),
    /// Each side's normal, and the shape's width along it.
    Sides(Vec<(Coord, f64)>),
}

pub(crate) struct Separation {
    globe: Option<Globe>,
    /// Of each kind.
    spacings: Vec<f64>,
    /// The least width of a disjoint shape, or 0.
    width: f64,
    difference: Option<Difference>,
    reach: f64,
    /// No centres farther apart clash.
    pub range: f64,
}

impl Separation {
    /// Only a single shape may be disjoint, and it must be convex.
    pub fn new(shapes: &[&Shape], surface: Surface) -> Self {
        let (first, spacings) = (shapes[0], shapes.iter().map(|shape| shape.rules().spacing));
        let (spacings, map) = (Vec::from_iter(spacings), UnitMap::new(first.form()));
        let Coord { x: a, y: b } = map.half_sizes * 2.0;
        let (width, difference) = match first.form() {
            _ if !first.rules().is_disjoint => (0.0, None),
            Form::Disk { .. } => (a * (1.0 - ROUNDING), None),
            Form::Ellipse { .. } => (a.min(b), Some(Difference::Ellipse(map))),
            Form::Rectangle { .. } => {
                let sides = vec![(map.grow.x / (a / 2.0), a), (map.grow.y / (b / 2.0), b)];
                (a.min(b), Some(Difference::Sides(sides)))
            }
            Form::Polygon { outline, .. } => {
                let hull = outline.convex_hull();
                let sides = Vec::from_iter(hull.lines_iter().map(|side| {
                    let inward = Coord::from((-side.dy(), side.dx())) / side.dx().hypot(side.dy());
                    let heights = hull
                        .exterior()
                        .0
                        .iter()
                        .map(|&at| dot(at - side.start, inward));
                    (inward, heights.fold(0.0, f64::max))
                }));
                let width = sides.iter().map(|side| side.1).fold(f64::MAX, f64::min);
                (width, Some(Difference::Sides(sides)))
            }
        };
        let across = if width > 0.0 {
            2.0 * first.reach()
        } else {
            0.0
        };
        Self {
            globe: match surface {
                Surface::Plane => None,
                Surface::Globe(spheroid) => Some(Globe::new(spheroid)),
            },
            range: spacings.iter().fold(across, |most, &one| most.max(one)),
            spacings,
            width,
            difference,
            reach: first.reach(),
        }
    }

    /// Whether any centres clash.
    pub fn applies(&self) -> bool {
        self.range > 0.0
    }

    /// No two centres of this kind are nearer.
    pub fn least_distance(&self, kind: usize) -> f64 {
        let is_rough = self.globe.is_some() && self.difference.is_some();
        self.spacings[kind].max(if is_rough { 0.0 } else { self.width })
    }

    pub fn spot(&self, position: Coord) -> Spot {
        let solid = self.globe.as_ref().map(|globe| globe.solid(position));
        Spot {
            position,
            solid: solid.unwrap_or_default(),
        }
    }

    /// East and north, in the surface's units.
    pub fn offset(&self, from: Coord, to: Coord) -> Coord {
        (self.globe.as_ref()).map_or(to - from, |globe| globe.offset(from, to))
    }

    /// The inverse of [`Self::offset`].
    pub fn travel(&self, from: Coord, offset: Coord) -> Coord {
        (self.globe.as_ref()).map_or(from + offset, |globe| globe.travel(from, offset))
    }

    /// No longer than the way along the surface.
    #[inline]
    pub fn chord(&self, a: &Spot, b: &Spot) -> f64 {
        match self.globe {
            None => distance(a.position, b.position),
            Some(_) => squared_chord(&a.solid, &b.solid).sqrt(),
        }
    }

    /// The least distance, and the set of offsets, by which a centre must keep from a mark.
    #[inline]
    fn rules(&self, kind: usize, role: Role) -> (f64, Option<&Difference>) {
        let (own, difference) = (self.spacings[kind], self.difference.as_ref());
        let diameter = difference.map_or(self.width, |_| 0.0);
        match role {
            Role::Existing => (own, None),
            Role::Placed(other) => (own.max(self.spacings[other]).max(diameter), difference),
            // The union of two cliques is none, so this takes the one that is likely larger.
            Role::Clique(_) if own > self.width.midpoint(2.0 * self.reach) => (own, None),
            Role::Clique(_) if difference.is_some() => (0.0, difference),
            Role::Clique(_) => (own.max(diameter), None),
        }
    }

    /// Whether an answer may not have a centre of this kind at `spot`, given a mark that is no clique.
    pub fn clashes(&self, spot: &Spot, kind: usize, mark: &Mark) -> bool {
        let (from, to, chord) = (
            spot.position,
            mark.spot.position,
            self.chord(spot, &mark.spot),
        );
        let (least, difference) = self.rules(kind, mark.role);
        let is_near = match &self.globe {
            None => chord < least,
            Some(globe) => chord < least + 1e-6 && globe.distance(from, to) < least,
        };
        let overlaps = |difference: &Difference| {
            chord < 2.0 * self.reach
                && difference.depth(self.offset(from, to)) + self.doubt(from, to)
                    > ROUNDING * self.reach
        };
        is_near || difference.is_some_and(overlaps)
    }

    /// Where it is positive, a centre can move less than this and still be sure to clash with the
    /// mark, or to belong to its clique.
    #[inline]
    pub fn sure_depth(&self, spot: &Spot, kind: usize, mark: &Mark) -> f64 {
        let (least, difference) = self.rules(kind, mark.role);
        let parts = if matches!(mark.role, Role::Clique(_)) {
            2.0
        } else {
            1.0
        };
        let (from, to) = (spot.position, mark.spot.position);
        let chord = self.chord(spot, &mark.spot);
        let by_distance = match &self.globe {
            None => least * (1.0 - ROUNDING) / parts - chord,
            Some(globe) => chord_of(globe, least) / parts - chord,
        };
        let Some(difference) = difference else {
            return by_distance;
        };
        let by_shape = match &self.globe {
            None => difference.depth((to - from) * parts) / parts - 2.0 * ROUNDING * self.reach,
            Some(_) if chord > 3.0 * self.reach => 2.0 * self.reach - chord,
            Some(globe) => {
                let offset = globe.tangent(from).offset(&mark.spot.solid);
                let depth = difference.depth(offset * parts) / parts - 4.0 * self.doubt(from, to);
                // North turns as the centre moves, and faster toward a pole.
                let angle = self.reach / globe.least_radius;
                let latitude = (from.y.abs().to_radians() + 2.0 * angle).min(FRAC_PI_2);
                depth / (1.2 + 8.0 * angle * latitude.tan())
            }
        };
        by_shape.max(by_distance)
    }

    /// Whether any two centres clash that lie, together, within `play` of a spot and a mark.
    #[inline]
    pub fn must_clash(&self, spot: &Spot, kind: usize, mark: &Mark, play: f64) -> bool {
        match play == 0.0 && (self.globe.is_none() || self.difference.is_none()) {
            true => self.clashes(spot, kind, mark),
            false => self.sure_depth(spot, kind, mark) > play,
        }
    }

    /// About how far a centre must move to clear a mark that is no clique, and lies at `offset`.
    #[inline]
    pub fn overlap(&self, offset: Coord, kind: usize, role: Role) -> f64 {
        let (least, difference) = self.rules(kind, role);
        let by_shape = difference.map_or(f64::MIN, |one| one.depth(offset));
        by_shape.max(least - length(offset))
    }

    /// How far the outline of a copy at `to` can lie from where a flat map around `from` puts it.
    pub fn doubt(&self, from: Coord, to: Coord) -> f64 {
        let (Some(globe), Some(_)) = (&self.globe, &self.difference) else {
            return 0.0;
        };
        let turn = wrap(to.x - from.x).abs().to_radians();
        self.reach * (1.2 * turn + 18.0 * (self.reach / globe.least_radius).powi(2)) + 1e-6
    }
}

/// No geodesic of this length or more has a shorter chord.
#[inline]
fn chord_of(globe: &Globe, distance: f64) -> f64 {
    let diameter = 2.0 * globe.least_radius;
    if distance > PI * globe.greatest_radius {
        // There is no such geodesic.
        return 4.0 * diameter;
    }
    diameter * (distance / diameter).min(1.5).sin() - 1e-7
}

impl Difference {
    /// Positive inside. It is concave, and changes no faster than the offset.
    #[inline]
    fn depth(&self, offset: Coord) -> f64 {
        match self {
            Self::Ellipse(map) => {
                (2.0 - length(map.shrink.apply(offset))) * map.half_sizes.x.min(map.half_sizes.y)
            }
            Self::Sides(sides) => {
                let depths = sides
                    .iter()
                    .map(|&(normal, width)| width - dot(normal, offset).abs());
                depths.fold(f64::MAX, f64::min)
            }
        }
    }
}
