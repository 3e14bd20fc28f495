//! The demand, the kinds of shape, and what keeps their copies apart.

use geo_types::{Coord, Rect};

use super::marks::Marks;
use crate::base::{Control, Error, Reservation, sort};
use crate::cover::Coverage;
use crate::geometry::separation::{Mark, Role, Separation, Spot};
use crate::geometry::spread::by_value;
use crate::geometry::{Features, Form, Pose, Shape, Space, Surface, Turns};
use crate::spatial::instance::{Instance, Scene};
use crate::spatial::local_search::vicinity;
use crate::spatial::pieces::{Pieces, Rim};

/// A round shape that holds every copy of `shapes`. The demand is indexed for it.
pub(crate) fn envelope(shapes: &[&Shape], surface: Surface) -> Result<Shape, Error> {
    let reach = shapes.iter().map(|shape| shape.reach()).fold(0.0, f64::max);
    // The room is for the slack of a slender shape.
    let radius = reach
        * if surface == Surface::Plane {
            1.0 + 1e-6
        } else {
            1.0
        };
    match shapes
        .iter()
        .all(|shape| matches!(shape.form(), Form::Disk { .. }))
    {
        true => Shape::disk(radius),
        // Unlike a disk, it has the search allow for north turning.
        false => Shape::ellipse(radius, radius, 0.0),
    }
}

pub(crate) struct Kind<'a> {
    /// At the shape's own rotation.
    pub space: Space<'a>,
    pub turns: Turns,
    _memory: Reservation<'a>,
}

impl<'a> Kind<'a> {
    /// The shapes `searched`, each turning as the matching one of `ruled`, for demand within `extent`.
    pub fn all(
        searched: &[&'a Shape],
        ruled: &[&Shape],
        surface: Surface,
        extent: Rect,
        control: &'a Control,
    ) -> Result<Vec<Self>, Error> {
        let kind = |(&shape, ruled): (&&'a Shape, &&Shape)| {
            let space = Space::new(shape, surface, extent, control)?.for_any_rotation(extent)?;
            Ok(Self {
                _memory: control.reserve(space.body.bytes() + size_of::<Self>())?,
                space,
                turns: ruled.rules().turns,
            })
        };
        searched.iter().zip(ruled).map(kind).collect()
    }

    /// Its smaller half size.
    pub fn size(&self) -> f64 {
        self.space.map.half_sizes.x.min(self.space.map.half_sizes.y)
    }
}

/// The separation, and the centres in `existing` that it applies to.
pub(crate) struct Apart<'a> {
    pub separation: Separation,
    pub existing: Marks<'a>,
}

impl<'a> Apart<'a> {
    pub fn new(
        scene: Scene<'a>,
        shapes: &[&Shape],
        surface: Surface,
        existing: Option<&Features>,
    ) -> Result<Self, Error> {
        let separation = Separation::new(shapes, surface);
        let mut marks = Marks::new(scene, separation.range)?;
        if let Some(existing) = existing.filter(|_| shapes[0].rules().spacing > 0.0) {
            let _memory = scene.control.reserve(size_of_val(&existing.points[..]))?;
            // The order of the caller's centres must not change the answer.
            let mut centers = existing.points.clone();
            let compare = |a: &Coord, b: &Coord| by_value([a.x, a.y], [b.x, b.y]);
            sort::unstable(&mut centers, &compare, scene.control)?;
            centers.dedup();
            for center in centers {
                scene.control.check()?;
                marks.insert(Mark {
                    spot: separation.spot(center),
                    role: Role::Existing,
                })?;
            }
        }
        Ok(Self {
            separation,
            existing: marks,
        })
    }
}

/// What the points of an instance stand for, if the bound is to hold for lines and areas.
#[derive(Clone, Copy)]
pub(crate) struct OnPieces<'a, 'b> {
    pub pieces: &'b Pieces<'a>,
    /// The edge of each kind.
    pub rims: &'b [Rim<'b>],
    /// For each kind, the most that a copy covers if its centre is outside the window.
    pub outside: &'b [i64],
}

/// Covering with copies at any pose. Its candidates cover the instance's points.
#[derive(Clone, Copy)]
pub(crate) struct Poses<'a, 'b> {
    /// In the space of the [`envelope`].
    pub instance: &'b Instance<'a>,
    pub kinds: &'b [Kind<'b>],
    pub apart: &'b Apart<'b>,
    pub on_pieces: Option<OnPieces<'a, 'b>>,
}

impl<'a, 'b> Poses<'a, 'b> {
    /// The same copies, for other points.
    pub fn on<'c>(&self, instance: &'c Instance<'a>) -> Poses<'a, 'c>
    where
        'b: 'c,
    {
        Poses {
            instance,
            kinds: self.kinds,
            apart: self.apart,
            on_pieces: None,
        }
    }

    pub fn scene(&self) -> Scene<'a> {
        self.instance.scene
    }

    pub fn separation(&self) -> &'b Separation {
        &self.apart.separation
    }

    pub fn space_of(&self, pose: Pose) -> Space<'b> {
        self.kinds[pose.kind].space.turned(pose.rotation)
    }

    pub(super) fn mark(&self, pose: Pose) -> Mark {
        Mark {
            spot: self.separation().spot(pose.center),
            role: Role::Placed(pose.kind),
        }
    }

    /// Those of `marks` and of the existing centres that matter within `radius` of a spot.
    pub(super) fn marks_near<'m>(
        &'m self,
        marks: &'m Marks,
        spot: Spot,
        radius: f64,
    ) -> impl Iterator<Item = &'m Mark> {
        let separation = self.separation();
        let radius = radius + separation.range;
        let near = self
            .apart
            .existing
            .near(&spot, radius)
            .chain(marks.near(&spot, radius));
        near.filter(move |mark| separation.chord(&spot, &mark.spot) <= radius)
    }

    /// An allowed centre at or near `center`, if there is one within the reach of the envelope.
    pub(super) fn snap(&self, center: Coord) -> Option<Coord> {
        let Scene { space, allowed, .. } = self.scene();
        allowed.map_or(Some(center), |allowed| {
            allowed.snap(center, space.centers(vicinity(space, center, 1.0)))
        })
    }
}

impl Coverage for Poses<'_, '_> {
    type Candidate = Pose;

    fn control(&self) -> &Control {
        self.instance.scene.control
    }

    #[inline(always)]
    fn weights(&self) -> &[i64] {
        &self.instance.weights
    }

    fn cost(&self, _: Pose) -> i64 {
        1
    }

    #[inline]
    fn covered(&self, pose: Pose, mut visit: impl FnMut(usize)) {
        let space = self.space_of(pose);
        (self.instance.demand)
            .points_under(&space, pose.center, space.slack, |index, _| visit(index));
    }
}
