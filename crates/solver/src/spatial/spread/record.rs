//! What is known of the real demand, whatever pieces it was learnt on.

use geo_types::Coord;

use crate::base::{Control, Error, Progress};
use crate::geometry::spread::SpreadDemand;
use crate::spatial::pieces::Pieces;

/// Counts exactly what shapes cover. It may move them where they lose nothing. Returns those that
/// add anything, each with what it adds to those before it.
pub(crate) type Recount<'r> =
    &'r mut (dyn FnMut(&Pieces, &[Coord]) -> Result<Vec<(Coord, f64)>, Error> + Send);

/// Upper bounds on what any number of shapes covers, in the caller's units.
pub(crate) struct Bounds {
    total: f64,
    /// No `k` shapes cover more than `base + k * slope`, for any of these pairs.
    lines: Vec<[f64; 2]>,
}

impl Bounds {
    pub fn add(&mut self, base: f64, slope: f64) {
        self.lines.push([base, slope]);
    }

    pub fn at(&self, count: usize) -> f64 {
        let lines = self
            .lines
            .iter()
            .map(|[base, slope]| base + slope * count as f64);
        lines.fold(if count == 0 { 0.0 } else { self.total }, f64::min)
    }

    /// No fewer shapes cover `needed`.
    pub fn least_for(&self, needed: f64) -> usize {
        let least =
            |&[base, slope]: &[f64; 2]| ((needed - base) / slope * (1.0 - 1e-9)).ceil() as usize;
        self.lines
            .iter()
            .map(least)
            .fold(usize::from(needed > 0.0), usize::max)
    }
}

pub(crate) struct Record<'r> {
    pub demand: &'r SpreadDemand<'r>,
    pub bounds: Bounds,
    /// The most that 0, 1, 2, … shapes were found to cover.
    covered: Vec<f64>,
    /// The best answer for the count in hand, or the latest for a higher one. Each adds at least as
    /// much as the next.
    pub centers: Vec<Coord>,
    recount: Recount<'r>,
}

impl<'r> Record<'r> {
    pub fn new(demand: &'r SpreadDemand<'r>, recount: Recount<'r>) -> Self {
        Self {
            demand,
            bounds: Bounds {
                total: demand.total_weight,
                lines: Vec::new(),
            },
            covered: vec![0.0],
            centers: Vec::new(),
            recount,
        }
    }

    pub fn covered(&self, count: usize) -> f64 {
        self.covered[count.min(self.most())]
    }

    /// The most shapes that any answer had a use for.
    pub fn most(&self) -> usize {
        self.covered.len() - 1
    }

    pub fn bound(&self, count: usize) -> f64 {
        self.bounds.at(count).max(self.covered(count))
    }

    /// Recounts an answer, whose first shapes are answers for lower counts.
    pub fn offer(&mut self, pieces: &Pieces, centers: &[Coord]) -> Result<(), Error> {
        let ranked = (self.recount)(pieces, centers)?;
        let before = self.covered(centers.len());
        self.covered
            .resize(self.covered.len().max(ranked.len() + 1), 0.0);
        let mut sum = 0.0;
        for count in 1..self.covered.len() {
            sum += ranked.get(count - 1).map_or(0.0, |one| one.1);
            self.covered[count] = self.covered[count].max(self.demand.whole_if_near(sum));
        }
        if sum > before {
            self.centers = ranked.into_iter().map(|one| one.0).collect();
        }
        Ok(())
    }

    pub fn report(&self, count: usize, control: &Control) {
        control.report(Progress {
            covered_weight: self.covered(count),
            upper_bound: self.bound(count),
        });
    }
}
