//! The questions on the map, where demand includes lines or areas.

use geo_types::Coord;

use super::Problem;
use crate::base::{Control, Error, parallel};
use crate::geometry::region::Region;
use crate::geometry::spread::SpreadDemand;
use crate::geometry::{Features, Shape, Space, Surface};
use crate::output::spread::unserved;
use crate::spatial::input::{check_on_map, check_positions};
use crate::spatial::instance::Scene;
use crate::spatial::kernels::Kernels;

/// A problem whose rows are checked and projected.
pub(super) struct Setting<'a> {
    pub scene: Scene<'a>,
    pub shape: &'a Shape,
    pub existing: Option<&'a Features>,
    pub allowed: Option<&'a Features>,
    pub all: &'a SpreadDemand<'a>,
    /// What `existing` leaves uncovered. Rows keep their numbers.
    pub open: &'a SpreadDemand<'a>,
}

/// Calls `ask` with threads to hand.
fn with_setting<T: Send>(
    problem: Problem,
    control: &Control,
    ask: impl FnOnce(&Setting) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let Problem {
        points,
        spread,
        surface,
        shape,
        existing,
        allowed,
        ..
    } = problem;
    let on_globe = surface != Surface::Plane;
    for (name, features) in [("existing", existing), ("allowed", allowed)] {
        features.map_or(Ok(()), |features| check_positions(name, features, on_globe))?;
    }
    let positions = points.iter().map(|point| Coord::from((point.x, point.y)));
    let positions = positions.chain(spread.vertices.iter().copied());
    check_on_map("a row", positions, on_globe)?;
    parallel::with_threads(control.max_threads(), || {
        let all = SpreadDemand::new(&points, spread, surface, control)?;
        drop(points);
        let space = Space::new(shape, surface, all.extent(control)?, control)?;
        let _memory = control.reserve(space.body.bytes() + allowed.map_or(0, Region::bytes))?;
        let region = allowed.map(|allowed| Region::new(allowed, control));
        let region = region.transpose()?;
        let scene = Scene {
            control,
            space: &space,
            allowed: region.as_ref(),
            kernels: Kernels::new(control.vectors()),
        };
        let open = existing.map(|existing| unserved(&all, scene, shape.form(), existing));
        let open = open.transpose()?;
        ask(&Setting {
            scene,
            shape,
            existing,
            allowed,
            all: &all,
            open: open.as_ref().unwrap_or(&all),
        })
    })
}
