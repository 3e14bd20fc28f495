//! Starts the search of a tile that has many points with a [convolution](crate::spatial::convolution).

use geo_types::Coord;

use super::search::{Node, Search};
use super::{Goal, Hit};
use crate::base::Error;
use crate::geometry::{Area, Body};
use crate::spatial::convolution::Square;
use crate::spatial::instance::Scene;
use crate::spatial::kernels::Test;
use crate::spatial::tuning::convolution as tuning;

impl<'a, G: Goal> Search<'a, '_, G> {
    /// Bounds the boxes of `root` for as many levels as pay, and offers the best. Returns a bound
    /// on them all.
    pub fn convolve(&mut self, root: &Node<'a>) -> Result<i64, Error> {
        let Scene { space, kernels, .. } = self.scene;
        let points = root.undecided.len();
        let is_wanted = root.free && !G::WANTS_ALL && tuning::POINTS.contains(&points);
        let Some(square) = is_wanted.then(|| self.square_around(root)).flatten() else {
            return Ok(root.bound);
        };
        self.stack.convolution.start(square, root.bound);
        let is_polygon = matches!(space.body, Body::Polygon(_));
        for level in tuning::first_level(points)..=tuning::LAST_LEVEL {
            let list = (&self.stack.lists, root.undecided.clone());
            let cutoff = self.goal.cutoff();
            match (self.stack.convolution).refine((kernels, space.body), list, level, cutoff) {
                // The branch and bound needs none of this memory.
                Err(Error::OutOfMemory { .. }) => break,
                refined => refined?,
            }
            self.convolved = Some((root.frame, level as u32));
            let best = self.stack.convolution.pool(kernels);
            if self.stack.convolution.highest() > self.goal.floor() {
                self.try_shifts(root, best)?;
            }
            let open = (self.stack.convolution).open_share(kernels, self.goal.cutoff());
            self.stopped = self.scene.control.stopped();
            if self.stopped || !tuning::is_worth_refining(level, open, points, is_polygon) {
                break;
            }
        }
        let highest = self.convolved.map(|_| self.stack.convolution.highest());
        Ok(highest.map_or(root.bound, |highest| highest.min(root.bound)))
    }

    /// `None` unless the box is about a tile, and flat enough.
    fn square_around(&self, root: &Node) -> Option<Square> {
        let (space, half) = (self.scene.space, root.frame.half_of(root.area));
        let mut square = Square {
            half: half.x.max(half.y),
            margin: space.slack + 2.0 * root.frame.error(root.area),
        };
        if space.grid.wraps {
            // Tiles on the globe differ, and should share a few stencils.
            square.half = (square.half * 16.0).ceil() / 16.0;
            square.margin = square.margin.max(1e-4).log2().ceil().exp2();
        }
        ((0.9..=1.75).contains(&square.half) && square.margin <= 1.0 / 32.0).then_some(square)
    }

    /// Offers the centres of `root` that are nearest to these shifts.
    fn try_shifts(&mut self, root: &Node, shifts: [Coord; 4]) -> Result<(), Error> {
        let Scene { space, kernels, .. } = self.scene;
        let Area { middle, half } = root.area;
        let spots = shifts.map(|shift| {
            let offset = space.spot(root.frame.center(shift)).middle - middle;
            let (x, y) = (
                offset.x.clamp(-half.x, half.x),
                offset.y.clamp(-half.y, half.y),
            );
            Area::point(middle + Coord { x, y })
        });
        let tests = spots.map(|spot| Test {
            shift: root.frame.shift_to(spot),
            margin: tuning::TRIAL_MARGIN,
        });
        let (lists, list) = (&self.stack.lists, root.undecided.clone());
        let tolerance = space.slack / 2.0 - root.frame.error(root.area);
        let sums = kernels.weigh(space.body, lists, list, &tests, tolerance);
        for (spot, sums) in spots.into_iter().zip(sums) {
            let (center, weight) = (space.center(spot.middle), sums.from_middle);
            if weight > self.goal.floor() {
                self.goal.offer(Hit { center, weight })?;
            }
        }
        Ok(())
    }
}
