//! Turns centres into rows: centred, ordered, counted and drawn.

mod centring;
mod draw;
pub(crate) mod margin;
pub(crate) mod poses;
mod results;
mod site_results;
pub(crate) mod spread;

use geo_types::{Coord, Geometry};

use crate::base::{Control, Error, Reservation, parallel};
use crate::cover::greedy::{LazyQueue, ordered};
use crate::geometry::{Band, Form, Pose, ServiceArea, Site, Space, Surface};
use crate::spatial::input::Input;
use crate::spatial::instance::Instance;
use crate::spatial::sites::{self, PointTree};
pub(crate) use centring::centre_on_pieces;
pub use results::{Curve, CurveRow, Fewest, Placement, Smallest, Solution};
pub use site_results::{Assignment, Choice, Opened};

pub(crate) struct Drawn<'a> {
    pose: Pose,
    outline: Geometry,
    members: Vec<u32>,
    _memory: Reservation<'a>,
}

impl<'a> Drawn<'a> {
    fn new(
        pose: Pose,
        outline: Geometry,
        members: Vec<u32>,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let corners = geo::CoordsIter::coords_count(&outline);
        Ok(Self {
            _memory: control.reserve(256 + 4 * members.capacity() + 16 * corners)?,
            pose,
            outline,
            members,
        })
    }
}

/// The figures of an answer that covers `fixed_covered` in fixed point and `covered` really.
pub(crate) fn upper_bound_and_gap(
    input: &Input,
    covered: f64,
    fixed_covered: i64,
    bound: i64,
) -> (f64, f64) {
    let upper_bound = if bound <= fixed_covered {
        covered
    } else {
        input.real(bound).min(input.total_weight).max(covered)
    };
    (upper_bound, gap(covered, upper_bound))
}

fn gap(covered: f64, upper_bound: f64) -> f64 {
    if upper_bound > 0.0 {
        1.0 - covered / upper_bound
    } else {
        0.0
    }
}

/// `bound` is in fixed point. The result is `proven` if it is within `epsilon`.
pub(crate) fn solution(
    input: &Input,
    form: &Form,
    surface: Surface,
    centers: &[Coord],
    bound: i64,
    epsilon: f64,
) -> Result<Solution, Error> {
    let instance = &input.instance;
    let control = instance.scene.control;
    let drawn: Result<Vec<_>, Error> = parallel::map(centers, |&center| {
        let centred = control.optional(centring::centre(instance, center))?;
        drawn(
            instance,
            instance.scene.space,
            form,
            surface,
            centred.unwrap_or(center).into(),
        )
        .map(Some)
    });
    let is_served = |index| input.is_served(index);
    ranked(input, drawn?, is_served, bound, epsilon)
}

/// Orders the shapes by the weight that each adds, and drops those that add none.
pub(crate) fn ranked(
    input: &Input,
    mut drawn: Vec<Option<Drawn>>,
    is_served: impl Fn(usize) -> bool,
    bound: i64,
    epsilon: f64,
) -> Result<Solution, Error> {
    let instance = &input.instance;
    let (control, points) = (instance.scene.control, &instance.demand.points);
    let _memory = control.reserve(points.len())?;
    let mut is_counted: Vec<bool> = (0..points.len()).map(is_served).collect();
    let mut is_row_counted = input.row_flags();
    let mut queue = LazyQueue::new(drawn.len(), u64::MAX, control)?;
    let (mut placements, mut covered_weight, mut fixed_covered) = (Vec::new(), 0.0, 0);
    loop {
        let mut weight = 0.0;
        let gain = |index: usize| {
            let members = drawn[index].iter().flat_map(|shape| &shape.members);
            weight = members
                .filter(|&&member| !is_counted[member as usize])
                .fold(0.0, |sum, &member| sum + input.weight(member as usize));
            (weight > 0.0).then(|| ordered(weight))
        };
        let Some(Drawn {
            pose,
            outline,
            members,
            ..
        }) = queue.pop(gain)?.and_then(|(index, _)| drawn[index].take())
        else {
            break;
        };
        let mut placement = Placement {
            outline,
            center: pose.center,
            rotation: pose.rotation,
            kind: pose.kind,
            weight,
            point_count: 0,
            weight_inside: 0.0,
        };
        for member in members.into_iter().map(|member| member as usize) {
            placement.weight_inside += input.weight(member);
            if !std::mem::replace(&mut is_counted[member], true) {
                placement.point_count += input.new_rows(member, &mut is_row_counted);
                fixed_covered += instance.weights[member];
            }
        }
        covered_weight += weight;
        placements.push(placement);
    }
    let (upper_bound, gap) = upper_bound_and_gap(input, covered_weight, fixed_covered, bound);
    let (proven, existing_weight, total_weight) =
        (gap <= epsilon, input.existing_weight, input.total_weight);
    let limit = control.limit().filter(|_| !proven);
    Ok(Solution {
        placements,
        covered_weight,
        existing_weight,
        total_weight,
        upper_bound,
        gap,
        proven,
        limit,
    })
}

/// A site's polygons as they were given, or its shape drawn around the `points` that it reaches.
pub(crate) fn service_area(
    site: &Site,
    points: Option<&PointTree>,
) -> Result<Option<Geometry>, Error> {
    Ok(match (&site.area, points) {
        (Some(ServiceArea::Polygons { polygons, .. }), _) => {
            Some(draw::simplest(polygons.clone().into()))
        }
        (_, None) => None,
        (Some(ServiceArea::Radius(0.0)), _) => site.center.map(|at| Geometry::Point(at.into())),
        (_, Some(points)) => sites::edge(site, points)?.map(|edge| {
            draw::outline(
                &edge.form,
                points.surface,
                edge.center,
                edge.band,
                &edge.rim,
            )
        }),
    })
}

/// Counts and draws one shape. Its edge goes through the widest gap between points just outside
/// it, so that PostGIS sorts them the same way.
fn drawn<'a>(
    instance: &Instance<'a>,
    space: &Space,
    form: &Form,
    surface: Surface,
    pose: Pose,
) -> Result<Drawn<'a>, Error> {
    let (center, demand, control) = (pose.center, &instance.demand, instance.scene.control);
    control.check()?;
    let error = crate::geometry::Frame::new(space, center).error(space.spot(center));
    let (mut members, mut rim) = (Vec::new(), Vec::new());
    demand.points_under(space, center, Band::SLACKS * space.slack, |index, unit| {
        members.push(index as u32);
        if !space.body.holds(unit, -Band::RIM - error) {
            rim.push((index as u32, unit));
        }
    });
    let excess = |(index, unit): (u32, Coord)| match space.body.excess(unit) {
        rough if space.grid.wraps && rough > -2.0 * error - space.slack => (
            space
                .body
                .excess(space.unit(center, demand.points[index as usize])),
            index,
        ),
        rough => (rough + error, index),
    };
    let mut rim: Vec<(f64, u32)> = rim.into_iter().map(excess).collect();
    let band = Band::widest(rim.iter().map(|point| point.0), space.slack);
    let outside: Vec<u32> = rim
        .extract_if(.., |point| point.0 > band.inner)
        .map(|point| point.1)
        .collect();
    members.retain(|member| outside.binary_search(member).is_err());

    let rim: Vec<Coord> = rim
        .into_iter()
        .map(|point| demand.points[point.1 as usize])
        .collect();
    let outline = draw::outline(form, surface, center, band, &rim);
    Drawn::new(pose, outline, members, control)
}
