//! Local flat coordinates in unit space, between which straight lines stay straight.
//!
//! *World* coordinates are homogeneous: unit space and 1 on the plane, and a direction on the globe.
//! There a chart is gnomonic, and differs from a shape's true coordinates by [`Atlas::margin`].
//! If copies turn, no unit space is theirs in common, and tiles are on charts of even scale.

use geo_types::{Coord, Rect};

use crate::base::Error;
use crate::geometry::globe::Solid;
use crate::geometry::spherical::{direction, dot};
use crate::geometry::spread::Projection;
use crate::geometry::unit_map::UnitMap;
use crate::geometry::vector::length;
use crate::geometry::{Area, Body, Form, Space, Surface, Turns};

/// A projective map, as the rows of its matrix.
#[derive(Clone, Copy, Debug)]
pub(super) struct Map(pub [Solid; 3]);

impl Map {
    pub fn shift(by: Coord) -> Self {
        Self([[1.0, 0.0, by.x], [0.0, 1.0, by.y], [0.0, 0.0, 1.0]])
    }

    fn from_columns(columns: [Solid; 3]) -> Self {
        Self([0, 1, 2].map(|row| columns.map(|column| column[row])))
    }

    /// `first`, and then this map.
    #[inline]
    pub fn after(&self, first: &Self) -> Self {
        let (a, b) = (&self.0, &first.0);
        let entry = |i: usize, j: usize| a[i][0] * b[0][j] + a[i][1] * b[1][j] + a[i][2] * b[2][j];
        let row = |i| [entry(i, 0), entry(i, 1), entry(i, 2)];
        Self([row(0), row(1), row(2)])
    }

    #[inline]
    pub fn lift(&self, at: Coord) -> Solid {
        let row = |i: usize| self.0[i][0] * at.x + self.0[i][1] * at.y + self.0[i][2];
        [row(0), row(1), row(2)]
    }

    #[inline]
    pub fn flat(&self, world: Solid) -> Coord {
        let [x, y, w] = &self.0;
        divided([dot(*x, world), dot(*y, world), dot(*w, world)])
    }

    #[inline]
    pub fn apply(&self, at: Coord) -> Coord {
        divided(self.lift(at))
    }

    /// The most that a map between nearby charts lengthens a step within a tile.
    pub fn stretch(&self) -> f64 {
        let [[a, b, _], [c, d, _], [g, h, w]] = self.0;
        let skew = ((a - w).powi(2) + b * b + c * c + (d - w).powi(2)).sqrt();
        let slant = g.abs() + h.abs();
        (w + skew + 4.0 * slant) / (w - 2.0 * slant).max(1e-9)
    }
}

/// The far half of the globe lands far away.
#[inline]
fn divided([x, y, w]: Solid) -> Coord {
    if w > 1e-9 {
        Coord { x, y } * (1.0 / w)
    } else {
        (1e30, 0.0).into()
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Chart {
    pub from_world: Map,
    pub to_world: Map,
}

impl Chart {
    pub fn origin(&self) -> Solid {
        self.to_world.lift(Coord::zero())
    }

    /// From the coordinates of `other` to these.
    #[inline]
    pub fn view_of(&self, other: &Self) -> Map {
        self.from_world.after(&other.to_world)
    }
}

/// The charts of one shape on one surface.
#[derive(Clone, Copy)]
pub(super) struct Atlas<'a> {
    pub space: &'a Space<'a>,
    pub surface: Surface,
    pub turns: Turns,
    /// Takes offsets to a tile's chart. It changes areas as the map to unit space does.
    pub frame: UnitMap,
    /// A point this far inside the shape on its chart is inside its drawn outline. 0 on the plane.
    pub margin: f64,
    /// The part of the margin that is for drawn edges, which stray on the globe.
    pub stray: f64,
    /// Where the shape's centre lies on its chart.
    pub anchor: Coord,
    /// The point that moves turn a copy around.
    pub hinge: Coord,
    /// Takes back what the gnomonic projection adds to a convex shape's shortest radius.
    scale: f64,
}

impl<'a> Atlas<'a> {
    pub fn new(space: &'a Space<'a>, surface: Surface, turns: Turns) -> Self {
        let Coord { x: a, y: b } = space.map.half_sizes;
        let (mut margin, mut stray, mut scale) = (0.0, 0.0, 1.0);
        if let Some(globe) = &space.globe {
            let growth = |angle: f64| angle.tan() / angle;
            let angle = space.reach / globe.least_radius;
            // The spheroid's radii of curvature change across the shape.
            let mut error = 1.5 * (1.0 - globe.least_radius / globe.greatest_radius) * angle;
            match space.body {
                Body::Polygon(_) => error += growth(angle) - 1.0,
                _ => scale = 1.0 / growth(a.min(b) / globe.greatest_radius),
            }
            stray = 4e-5 + space.in_units(4e-7 * space.reach);
            margin = space.in_units(space.reach * error) + stray + 3.0 * space.slack;
        }
        let (anchor, radius) = (space.map.unit_of(Coord::zero()), a.sqrt() * b.sqrt());
        Self {
            space,
            surface,
            turns,
            frame: match turns.is_none() {
                true => space.map,
                false => UnitMap::new(&Form::Disk { radius }),
            },
            margin,
            stray,
            anchor,
            hinge: Coord::zero(),
            scale,
        }
    }

    /// The refusal for a shape of which the margin leaves too little.
    pub fn too_large(&self) -> Error {
        let reach = self.space.reach;
        let limit = (reach * (0.25 / self.margin).sqrt().min(0.5)).floor();
        Error::ShapeTooLarge { reach, limit }
    }

    /// How far outside the shape a point on its chart may lie.
    #[inline]
    pub fn excess(&self, unit: Coord) -> f64 {
        self.space.body.excess(unit) + self.margin
    }

    /// The excess up to which a point is covered. Outlines are drawn larger by more than this.
    pub fn tolerance(&self) -> f64 {
        self.space.slack / 2.0
    }

    pub fn world(&self, position: Coord) -> Solid {
        if self.surface == Surface::Plane {
            let Coord { x, y } = self.frame.shrink.apply(position);
            [x, y, 1.0]
        } else {
            direction(position)
        }
    }

    /// The inverse of [`Self::world`].
    pub fn position(&self, [x, y, z]: Solid) -> Coord {
        if self.surface == Surface::Plane {
            self.frame.grow.apply(Coord { x, y })
        } else {
            (y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()).into()
        }
    }

    /// From a face of the globe to the world.
    pub fn face(projection: Projection) -> Map {
        Map([[1., 0., 0.], [0., 1., 0.], [0., 0., 1.]].map(|axis| projection.turned(axis)))
    }

    /// The chart with its origin at `world`.
    pub fn chart(&self, world: Solid) -> Chart {
        let Surface::Globe(spheroid) = self.surface else {
            let at = Coord::from((world[0], world[1]));
            return Chart {
                from_world: Map::shift(-at),
                to_world: Map::shift(at),
            };
        };
        let size = dot(world, world).sqrt();
        let up @ [x, y, z] = world.map(|value| value / size);
        let across = length(Coord { x, y });
        let (cos, sin) = if across > 1e-100 {
            (x / across, y / across)
        } else {
            (1.0, 0.0)
        };
        let (east, north) = ([-sin, cos, 0.0], [-z * cos, -z * sin, across]);
        let eccentricity = spheroid.flattening * (2.0 - spheroid.flattening);
        let bend = 1.0 - eccentricity * z * z;
        let normal = self.scale * spheroid.radius / bend.sqrt();
        let meridian = normal * (1.0 - eccentricity) / bend;
        let mix = |a: f64, b: f64| [0, 1, 2].map(|axis| a * east[axis] + b * north[axis]);
        let (shrink, grow) = (self.frame.shrink, self.frame.grow);
        let column = |offset: Coord| mix(offset.x / normal, offset.y / meridian);
        Chart {
            from_world: Map([
                mix(shrink.x.x * normal, shrink.y.x * meridian),
                mix(shrink.x.y * normal, shrink.y.y * meridian),
                up,
            ]),
            to_world: Map::from_columns([column(grow.x), column(grow.y), up]),
        }
    }

    /// A box around the centres of the shapes that can cover `world`.
    pub fn centers_around(&self, world: Solid) -> Rect {
        if self.surface == Surface::Plane && !self.turns.is_none() {
            let (at, half) = (
                self.position(world),
                self.space.reach * self.space.grid.reach,
            );
            return Rect::new(at - (half, half).into(), at + (half, half).into());
        }
        let at = Area::point(self.space.chart(self.position(world)));
        self.space.centers(self.space.grid.widen(at, 1.0))
    }

    /// Coordinates in which a step of 1 in unit space is no longer than 1.
    pub fn spot(&self, world: Solid) -> Solid {
        let Some(globe) = &self.space.globe else {
            return [world[0], world[1], 0.0].map(|value| value / self.distortion());
        };
        let Coord { x: a, y: b } = self.space.map.half_sizes;
        let scale = self.scale * globe.least_radius / a.max(b) / dot(world, world).sqrt();
        world.map(|value| value * scale)
    }
}
