//! Points as the demand. Under a margin, answers come from its inner shape and bounds from its outer.

use super::demand::{Demand, poses_of};
use crate::base::{Control, Error, Limit, parallel};
use crate::cover::Quota;
use crate::cover::bounds::{Bounds, Scale, target};
use crate::geometry::margin::Margin;
use crate::geometry::{Features, Pose, Shape, Surface};
use crate::output::{self, CurveRow, Solution};
use crate::questions::margin::Doubtful;
use crate::questions::margin::tolerance::Tolerance;
use crate::questions::{Problem, sweep, with_served_input};
use crate::spatial::index::{DemandIndex, extent};
use crate::spatial::input::{self, Input};
use crate::spatial::margin::{Certainty, served};
use crate::spatial::poses::{Aim, Apart, Kind, Poses, Ranked, envelope, weight_of};
use crate::spatial::solver::{UNWATCHED, Watcher};

struct OnPoints<'a, 'b> {
    input: &'b Input<'a>,
    shapes: &'b [&'b Shape],
    surface: Surface,
    /// What answers are found for.
    sure: Poses<'a, 'b>,
    with_margin: Option<WithMargin<'a, 'b>>,
    watcher: Watcher<'b>,
}

struct WithMargin<'a, 'b> {
    margin: &'b Margin<'b>,
    /// What bounds are found for, and the weight that they grant beyond its own.
    possible: Poses<'a, 'b>,
    granted: i64,
    /// The points that an answer gains nothing by, though they may not be served.
    worthless: &'b [bool],
}

pub(super) fn with_demand<T: Send>(
    problem: Problem<&[&Shape]>,
    doubtful: Doubtful,
    control: &Control,
    ask: &(dyn Fn(&dyn Demand) -> Result<T, Error> + Sync),
) -> Result<T, Error> {
    let (shapes, surface, existing) = (problem.shape, problem.surface, problem.existing);
    let margin = (shapes[0].margin() > 0.0)
        .then(|| Margin::new(shapes[0], surface, control))
        .transpose()?;
    let outer = margin
        .as_ref()
        .map_or_else(|| shapes.to_vec(), |margin| vec![&margin.outer]);
    let inner = Vec::from_iter(margin.iter().map(|margin| &margin.inner));
    let kinds_of = |searched, demand: &DemandIndex| {
        Kind::all(
            searched,
            shapes,
            surface,
            extent(&demand.points, control)?,
            control,
        )
    };
    let serve = |demand: &DemandIndex, existing: &Features| {
        let space = &kinds_of(&outer[..1], demand)?[0].space;
        match &margin {
            None => input::served(demand, space, existing, control),
            Some(margin) => served(margin, demand, space, existing, Certainty::Surely, control),
        }
    };
    let envelope = &envelope(&outer, surface)?;
    with_served_input(
        problem.with_shape(envelope),
        control,
        serve,
        |input, watcher| {
            let (instance, demand) = (&input.instance, &input.instance.demand);
            let whole = Poses {
                instance,
                kinds: &kinds_of(&outer, demand)?,
                apart: &Apart::new(instance.scene, shapes, surface, existing)?,
                on_pieces: None,
            };
            let plain = OnPoints {
                input,
                shapes,
                surface,
                sure: whole,
                with_margin: None,
                watcher,
            };
            let Some(margin) = &margin else {
                return ask(&plain);
            };
            let kinds = &kinds_of(&inner, demand).map_err(|error| margin.explain(error))?;
            let _memory = control.reserve(demand.len())?;
            let perhaps = existing.map(|existing| {
                served(
                    margin,
                    demand,
                    &whole.kinds[0].space,
                    existing,
                    Certainty::Perhaps,
                    control,
                )
            });
            let perhaps = perhaps.transpose()?.unwrap_or_default();
            let unserved = (0..perhaps.len())
                .filter(|&index| !perhaps[index])
                .map(|index| (index, instance.weights[index]));
            let rest = existing
                .map(|_| instance.part(unserved, None))
                .transpose()?;
            let rest = rest.as_ref().unwrap_or(instance);
            let (sure, possible, worthless) = match doubtful {
                Doubtful::Worthless => (rest, instance, &perhaps[..]),
                Doubtful::Wanted => (instance, rest, &[][..]),
            };
            ask(&OnPoints {
                sure: Poses {
                    kinds,
                    ..whole.on(sure)
                },
                with_margin: Some(WithMargin {
                    margin,
                    possible: whole.on(possible),
                    granted: instance.total - possible.total,
                    worthless,
                }),
                ..plain
            })
        },
    )
}

impl WithMargin<'_, '_> {
    /// Bounds what `ranked` stands beside, and tells whether a closer answer could still be proven.
    fn bound(
        &self,
        quota: &Quota,
        aim: Aim,
        ranked: &Ranked,
        bounds: &mut Bounds,
    ) -> Result<bool, Error> {
        let (chosen, sure, possible) = (poses_of(ranked), weight_of(ranked), &self.possible);
        let tolerance = Tolerance::new(aim.epsilon(), usize::MAX);
        let own = match aim {
            Aim::Within(epsilon, _) => {
                let perhaps = weight_of(&possible.ranked(&chosen)?);
                Aim::Within(
                    tolerance.for_bound(sure, perhaps),
                    target(sure, epsilon).max(1),
                )
            }
            Aim::Reach(needed) if sure < needed => Aim::Reach(needed - self.granted),
            _ => return Ok(false),
        };
        let found = possible.solve(quota, own, &chosen, UNWATCHED)?;
        bounds.merge(&found.bounds.map(|weight| weight, self.granted));
        bounds.cap(
            quota.count(),
            found.bounds.at(possible.instance.scale(), quota.count()) + self.granted,
        );
        Ok(!tolerance.is_used_up(sure, weight_of(&possible.ranked(&found.chosen)?)))
    }
}

impl Demand for OnPoints<'_, '_> {
    fn scale(&self) -> Scale {
        self.input.instance.scale()
    }

    fn solve(
        &self,
        quota: &Quota,
        aim: Aim,
        start: &[Pose],
        bounds: &mut Bounds,
    ) -> Result<Ranked, Error> {
        let Some(outer) = &self.with_margin else {
            let found = self.sure.solve(quota, aim, start, self.watcher)?;
            bounds.merge(&found.bounds);
            return self.sure.ranked(&found.chosen);
        };
        let (control, watcher) = (self.sure.scene().control, |weight, _| {
            (self.watcher)(weight, self.scale().total)
        });
        let answer = |aim: Aim, start: &[Pose]| {
            self.sure
                .ranked(&self.sure.solve(quota, aim, start, &watcher)?.chosen)
        };
        let mut ranked = answer(aim, start)?;
        let has_room = control.optional(outer.bound(quota, aim, &ranked, bounds))? == Some(true);
        if let Aim::Within(epsilon, _) = aim
            && has_room
            && bounds.at(self.scale(), quota.count()) > target(weight_of(&ranked), epsilon)
            && !control.stopped()
        {
            ranked = answer(Aim::Within(epsilon / 3.0, 0), &poses_of(&ranked))?;
            control.optional(outer.bound(quota, aim, &ranked, bounds))?;
        }
        Ok(ranked)
    }

    fn needed_for(&self, share: f64) -> i64 {
        self.input.needed_for(share)
    }

    fn granted(&self) -> i64 {
        self.with_margin.as_ref().map_or(0, |outer| outer.granted)
    }

    fn row(&self, covered: i64, bound: i64, epsilon: f64) -> CurveRow {
        sweep::row(self.input, covered, bound, epsilon)
    }

    fn solution(&self, chosen: &[Pose], bound: i64, epsilon: f64) -> Result<Solution, Error> {
        let (input, centred) = (self.input, output::poses::centred(&self.sure, chosen)?);
        let Some(WithMargin {
            margin,
            possible,
            worthless,
            ..
        }) = &self.with_margin
        else {
            let drawn = output::poses::all_drawn(&self.sure, self.shapes, self.surface, &centred)?;
            return output::ranked(input, drawn, |index| input.is_served(index), bound, epsilon);
        };
        let spaces = [&self.sure.kinds[0].space, &possible.kinds[0].space];
        let drawn: Result<Vec<_>, Error> = parallel::map(centred, |pose| {
            output::margin::drawn(margin, spaces, &input.instance, self.surface, pose).map(Some)
        });
        let is_served = |index| input.is_served(index) || worthless.get(index) == Some(&true);
        let mut solution = output::ranked(input, drawn?, is_served, bound, epsilon)?;
        solution.limit = solution
            .limit
            .or((!solution.proven).then_some(Limit::Margin));
        Ok(solution)
    }

    fn cover_with(&self, start: &[Pose], count: usize) -> Result<Option<Ranked>, Error> {
        let cover = self.sure.cover_with(start, count)?;
        cover.map(|chosen| self.sure.ranked(&chosen)).transpose()
    }

    fn least_to_cover(&self, cover: &[Pose]) -> Result<usize, Error> {
        let possible = self
            .with_margin
            .as_ref()
            .map_or(&self.sure, |outer| &outer.possible);
        possible.least_to_cover(cover)
    }
}
