//! One shape on one surface, with the slack that rounding calls for.

use geo_types::{Coord, Rect};

use super::globe::{Globe, wrap};
use super::orientation::magnitude;
use super::unit_map::UnitMap;
use super::vector::length;
use super::{Area, Body, Grid};
use crate::base::{Control, Error};
use crate::geometry::{Form, Shape, Surface};

/// The slack when coordinates are exact, as a fraction of the shape's size.
pub(crate) const LEAST_SLACK: f64 = 2.5e-10;
/// Beyond this, rounding would show in the answer.
pub(crate) const GREATEST_SLACK: f64 = 0.005;
/// The slack on the globe, in metres. Geodesics are good to 15 nm.
pub(crate) const GEODESIC_SLACK: f64 = 2e-7;
/// The greatest reach on the Earth, in metres. The error bounds of frames rely on it.
const GREATEST_REACH: f64 = 2e6;

#[derive(Clone, Debug)]
pub(crate) struct Space<'a> {
    pub body: Body<'a>,
    pub map: UnitMap,
    pub globe: Option<Globe>,
    pub grid: Grid,
    /// Answers count points up to this excess. Bounds hold for a quarter of it, and rounding
    /// stays below an eighth.
    pub slack: f64,
    /// How far the shape extends from its centre, in the surface's units.
    pub reach: f64,
    /// The shape's area, in those units.
    pub area: f64,
    /// Whether turning the shape changes it.
    pub oriented: bool,
}

impl<'a> Space<'a> {
    /// The space for demand within `extent`. Fails if the shape is too small or too large for those
    /// coordinates, or is no disk and could lie over a pole.
    pub fn new(
        shape: &'a Shape,
        surface: Surface,
        extent: Rect,
        control: &Control,
    ) -> Result<Self, Error> {
        let map = UnitMap::new(shape.form());
        let Coord { x: a, y: b } = map.half_sizes;
        let reach = shape.reach();
        let farthest = Coord {
            x: extent.min().x.abs().max(extent.max().x.abs()),
            y: extent.min().y.abs().max(extent.max().y.abs()),
        };
        let coordinate = farthest.x.max(farthest.y);
        let oriented = !matches!(shape.form(), Form::Disk { .. });
        let (globe, rounding) = match surface {
            Surface::Plane => {
                if !(coordinate + 16.0 * reach).is_finite() {
                    return Err(Error::CoordinateOverflow {
                        size: reach,
                        coordinate,
                    });
                }
                let span = map.grow.spread((4.0, 4.0).into())
                    + (map.pivot.x.abs(), map.pivot.y.abs()).into();
                (
                    None,
                    16.0 * f64::EPSILON * length(map.shrink.spread(farthest + span)),
                )
            }
            Surface::Globe(spheroid) => {
                let globe = Globe::new(spheroid);
                let limit = GREATEST_REACH.min((0.32 * spheroid.radius).floor());
                if reach > limit {
                    return Err(Error::ShapeTooLarge { reach, limit });
                }
                // A shape that covers a point this near could lie over the pole.
                let limit = 2.05 * reach;
                if oriented && (90.0 - farthest.y).to_radians() * globe.least_radius < limit {
                    let latitude = if extent.max().y == farthest.y {
                        farthest.y
                    } else {
                        -farthest.y
                    };
                    return Err(Error::OrientedAtPole { latitude, limit });
                }
                (Some(globe), GEODESIC_SLACK / a.min(b))
            }
        };
        if rounding.is_nan() || rounding > GREATEST_SLACK {
            return Err(Error::ShapeTooSmall {
                size: a.min(b),
                coordinate,
            });
        }
        let grid = Grid {
            side: 0.0,
            reach: 0.0,
            wraps: globe.is_some(),
        };
        let space = Self {
            body: shape.body(control)?,
            map,
            globe,
            grid,
            slack: 0.0,
            reach,
            area: shape.area(),
            oriented,
        };
        Ok(space.with_slack(LEAST_SLACK + rounding))
    }

    /// This space with a slack that serves a copy at any rotation, for demand within `extent`.
    pub fn for_any_rotation(self, extent: Rect) -> Result<Self, Error> {
        let coordinate = magnitude(extent.min()).max(magnitude(extent.max()));
        let rounding = self.in_units(32.0 * f64::EPSILON * (coordinate + 5.0 * self.reach));
        match self.globe {
            Some(_) => Ok(self),
            None if rounding <= GREATEST_SLACK => Ok(self.with_slack(LEAST_SLACK + rounding)),
            None => Err(Error::ShapeTooSmall {
                size: 1.0 / self.in_units(1.0),
                coordinate,
            }),
        }
    }

    /// The space of a copy that is turned further about its centre or anchor.
    pub fn turned(&self, angle: f64) -> Self {
        Self {
            map: self.map.turned(angle),
            ..self.clone()
        }
    }

    /// This space with another slack, and a grid to match.
    pub fn with_slack(mut self, slack: f64) -> Self {
        let on_chart = |excess: f64| self.on_chart(excess);
        // Drawing looks for a gap between points up to eight times the slack away.
        let spare = (12.0 * slack).min(slack + 12.0 * GREATEST_SLACK);
        (self.grid.reach, self.grid.side) = (
            on_chart(spare),
            on_chart(spare + 4.0 * slack.min(GREATEST_SLACK)),
        );
        self.slack = slack;
        self
    }

    /// This space with a grid that finds points up to a further `excess` outside the shape.
    pub fn reaching_farther(mut self, excess: f64) -> Self {
        let more = self.on_chart(excess) - self.on_chart(0.0);
        (self.grid.reach, self.grid.side) = (self.grid.reach + more, self.grid.side + more);
        self
    }

    /// How far from the shape's centre a point with this excess can lie on the chart.
    fn on_chart(&self, excess: f64) -> f64 {
        match &self.globe {
            None => 1.0 + excess,
            Some(globe) => ((self.reach + excess * length(self.map.half_sizes))
                / globe.least_radius)
                .to_degrees(),
        }
    }

    /// Where a point lies on the chart.
    #[inline(always)]
    pub fn chart(&self, point: Coord) -> Coord {
        if self.grid.wraps {
            point
        } else {
            self.map.shrink.apply(point)
        }
    }

    /// Where the shape with this centre lies on the chart.
    pub fn spot(&self, center: Coord) -> Area {
        Area::point(if self.grid.wraps {
            center
        } else {
            self.chart(center + self.map.pivot)
        })
    }

    /// Points lie far within the chart's limits, so a centre beyond them covers nothing.
    pub fn is_on_chart(&self, center: Coord) -> bool {
        let at = self.spot(center).middle;
        at.x.abs() < 1e14 && at.y.abs() < 1e14
    }

    /// The inverse of [`Self::spot`].
    pub fn center(&self, chart: Coord) -> Coord {
        if self.grid.wraps {
            (wrap(chart.x), chart.y).into()
        } else {
            self.map.grow.apply(chart) - self.map.pivot
        }
    }

    /// A box around the centres of `area`. On the globe it ends at the antimeridian.
    pub fn centers(&self, area: Area) -> Rect {
        let Some(globe) = &self.globe else {
            let spare = self.slack / 8.0;
            let half = self.map.grow.spread(area.half + (spare, spare).into());
            let middle = self.center(area.middle);
            return Rect::new(middle - half, middle + half);
        };
        let spare = (GEODESIC_SLACK / 16.0 / globe.least_radius).to_degrees();
        let (middle, half) = (self.center(area.middle), area.half + (spare, spare).into());
        Rect::new(middle - half, middle + half)
    }

    /// Half the sides of `area`, in the surface's units on the globe and in unit space otherwise.
    pub fn extent(&self, area: Area) -> Coord {
        let Some(globe) = &self.globe else {
            return area.half;
        };
        let parallel = area.latitudes().0.to_radians().cos();
        Coord {
            x: area.half.x * parallel,
            y: area.half.y,
        } * globe.greatest_radius.to_radians()
    }

    /// Four equal parts, each as near to square in unit space as may be.
    #[inline]
    pub fn split(&self, area: Area) -> [Area; 4] {
        let part = |(x, y): (f64, f64), half: Coord| Area {
            middle: area.middle + (x * half.x, y * half.y).into(),
            half,
        };
        if self.grid.wraps {
            let extent = self.extent(area);
            let (wide, high) = (
                length(self.map.shrink.x) * extent.x,
                length(self.map.shrink.y) * extent.y,
            );
            let (steps, Coord { x, y }) = ([-3.0, -1.0, 1.0, 3.0], area.half);
            if wide > 2.5 * high {
                return steps.map(|step| part((step, 0.0), (x / 4.0, y).into()));
            } else if high > 2.5 * wide {
                return steps.map(|step| part((0.0, step), (x, y / 4.0).into()));
            }
        }
        let quarter = |x, y| part((x, y), area.half / 2.0);
        [
            quarter(-1.0, -1.0),
            quarter(1.0, -1.0),
            quarter(-1.0, 1.0),
            quarter(1.0, 1.0),
        ]
    }

    /// Where `point` lies in the unit space of the shape at `center`, without approximation.
    pub fn unit(&self, center: Coord, point: Coord) -> Coord {
        self.map.unit_of(match &self.globe {
            None => point - center,
            Some(globe) => globe.offset(center, point),
        })
    }

    /// The most by which [`Self::unit`] strays from a linear function of a centre in `area`.
    pub fn second_order_error(&self, area: Area) -> f64 {
        let Some(globe) = &self.globe else { return 0.0 };
        let size = length(self.extent(area));
        let angle = area.half.x.to_radians() + size / globe.least_radius;
        self.in_units(2.0 * angle * (size + self.reach * angle))
    }

    /// A position in three dimensions, in which distances are no shorter than in unit space.
    pub fn solid(&self, point: Coord) -> [f64; 3] {
        match &self.globe {
            None => [self.chart(point).x, self.chart(point).y, 0.0],
            Some(globe) => globe.solid(point).map(|at| self.in_units(at)),
        }
    }

    /// What a distance on the surface can at most come to in unit space.
    pub fn in_units(&self, distance: f64) -> f64 {
        distance / self.map.half_sizes.x.min(self.map.half_sizes.y)
    }
}
