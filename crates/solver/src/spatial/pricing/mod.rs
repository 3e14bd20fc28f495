//! Column generation, which gives the bound. Give each point a dual price between 0 and its weight.
//! Then `k` shapes cover at most the weight less the prices, plus `k` times the most price that one
//! placement can hold. The best prices solve the covering linear program, whose columns come from
//! the search for a single placement.

pub(super) mod certificate;
mod columns;
mod groups;

use fastrand::Rng;
use geo_types::Coord;

use crate::base::{Error, Reservation, parallel};
use crate::cover::bounds::Line;
use crate::cover::relaxation::{self, Budget, Column, Covering, Master};
use crate::spatial::instance::Instance;
use crate::spatial::pieces::Pieces;
use crate::spatial::pieces::kernel::ROUNDING;
use crate::spatial::tuning::pricing::{
    IDLE_ROUNDS, PARTS_ON_PIECES, SETTLING, SOFTNESS, UPDATES_PER_ROUND,
};
pub(crate) use groups::Grouping;
use groups::Groups;

/// A placement, by the fraction of each group that it covers.
struct Footprint {
    center: Coord,
    entries: Vec<(u32, f32)>,
    idle_rounds: u8,
}

impl Covering for Footprint {
    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.entries
            .iter()
            .map(|&(group, fraction)| (group as usize, f64::from(fraction)))
    }

    fn cost(&self) -> f64 {
        1.0
    }
}

/// What is priced: points, or the pieces of lines and areas that they stand for.
#[derive(Clone, Copy)]
pub(crate) struct Priced<'a, 'b>(&'b Instance<'a>, Option<&'b Pieces<'a>>);

impl<'a, 'b> From<&'b Instance<'a>> for Priced<'a, 'b> {
    fn from(instance: &'b Instance<'a>) -> Self {
        Self(instance, None)
    }
}

impl<'a, 'b> From<&'b Pieces<'a>> for Priced<'a, 'b> {
    fn from(pieces: &'b Pieces<'a>) -> Self {
        Self(&pieces.instance, Some(pieces))
    }
}

pub(crate) struct Prices<'a, 'b> {
    instance: &'b Instance<'a>,
    /// What the instance's points stand for, if the bound is to hold for lines and areas.
    pieces: Option<&'b Pieces<'a>>,
    /// Neighbouring points share one factor.
    groups: Groups<'a>,
    /// Its rows are the groups.
    master: Master<Footprint>,
    /// For each tile, a bound on one shape's weight.
    ceilings: Vec<i64>,
    /// For each tile, a bound on one shape's price. This and `base` hold after a whole round.
    pub peaks: Vec<i64>,
    /// The weight less the prices.
    pub base: i64,
    /// Scales the steps of the dual prices.
    softness: f64,
    /// A search gives a column for each of this many parts of its tile, along each axis.
    parts: usize,
    random: Rng,
    _memory: Reservation<'a>,
    column_memory: Reservation<'a>,
}

/// What a round found.
pub(crate) struct Round {
    pub line: Line,
    /// Where the bound is heading, if no column is missing.
    pub estimate: i64,
    /// How often the prices were scaled down and searched again.
    #[cfg(test)]
    pub repairs: usize,
}

impl<'a, 'b> Prices<'a, 'b> {
    /// Starts from an answer in which one more shape is worth `price`.
    pub fn new(
        demand: impl Into<Priced<'a, 'b>>,
        centers: &[Coord],
        price: i64,
        grouping: Grouping,
    ) -> Result<Self, Error> {
        let mut prices = Self::at_full(demand.into(), price, grouping)?;
        prices.add_columns(&Vec::from_iter(centers.iter().map(|&center| (center, 1.0))))?;
        for column in &prices.master.columns {
            let weight: f64 = column
                .covering
                .entries()
                .map(|(group, fraction)| fraction * prices.master.caps[group])
                .sum();
            for (group, _) in column.covering.entries() {
                prices.master.factors[group] =
                    prices.master.factors[group].min(price as f64 / weight);
            }
        }
        Ok(prices)
    }

    /// Starts from the prices of a coarse copy, whose points stand for those from `starts` on.
    /// It has no columns yet.
    pub fn refine(
        demand: impl Into<Priced<'a, 'b>>,
        rough: &Prices,
        starts: &[u32],
        grouping: Grouping,
    ) -> Result<Self, Error> {
        let mut prices = Self::at_full(demand.into(), rough.of_shape(), grouping)?;
        for (index, ends) in starts.windows(2).enumerate() {
            let [first, last] =
                [ends[0], ends[1] - 1].map(|point| prices.groups.of(point as usize));
            prices.master.factors[first..=last].fill(rough.master.factors[rough.groups.of(index)]);
        }
        Ok(prices)
    }

    /// Every point at its weight.
    fn at_full(
        Priced(instance, pieces): Priced<'a, 'b>,
        price: i64,
        grouping: Grouping,
    ) -> Result<Self, Error> {
        let control = instance.scene.control;
        // Each count includes the tables that a round makes for itself.
        let bytes = 16 * instance.demand.cell_count() + 40 * instance.tiles.len();
        let mut memory = control.reserve(bytes)?;
        let (groups, group_weights) = Groups::new(instance, price, grouping)?;
        memory.resize(bytes + 32 * group_weights.len())?;
        Ok(Self {
            instance,
            pieces,
            groups,
            master: Master {
                factors: vec![1.0; group_weights.len()],
                caps: group_weights,
                columns: Vec::new(),
                price: price as f64,
                most: f64::MAX,
                first_limit: usize::MAX,
            },
            ceilings: instance.tiles.iter().map(|tile| tile.ceiling).collect(),
            peaks: instance.tiles.iter().map(|tile| tile.ceiling).collect(),
            base: 0,
            softness: 1.0,
            parts: pieces.map_or(2, |_| PARTS_ON_PIECES),
            random: Rng::with_seed(0),
            _memory: memory,
            column_memory: control.reserve(0)?,
        })
    }

    /// Takes smaller steps, which suits prices that end far below the weights.
    pub fn softened(self) -> Self {
        Self {
            softness: SOFTNESS,
            ..self
        }
    }

    /// Changes to smaller steps and more columns, which suit prices that are slow to settle.
    pub fn settle(&mut self) {
        self.softness = self.softness.min(SETTLING.0);
        self.parts = self.parts.max(SETTLING.1);
    }

    /// Goes on from these prices, as fractions of the weights, with steps of this `softness` and
    /// columns from this many `parts`.
    pub fn resumed(mut self, factor: impl Fn(usize) -> f64, softness: f64, parts: usize) -> Self {
        for index in 0..self.instance.demand.len() {
            self.master.factors[self.groups.of(index)] = factor(index);
        }
        Self {
            softness,
            parts,
            ..self
        }
    }

    pub fn instance(&self) -> &'b Instance<'a> {
        self.instance
    }

    /// The price of a point.
    #[inline(always)]
    pub fn of(&self, index: usize) -> i64 {
        relaxation::price(
            self.instance.weights[index],
            self.master.factors[self.groups.of(index)],
        )
    }

    /// What one more shape is worth.
    pub fn of_shape(&self) -> i64 {
        self.master.price as i64
    }

    /// No shape in the tile covers more weight.
    pub fn ceiling(&self, tile: usize) -> i64 {
        self.ceilings[tile]
    }

    /// All the placements of the linear program, and how much of each it uses.
    pub fn columns(&self) -> Vec<(Coord, f64)> {
        let columns = self.master.columns.iter();
        Vec::from_iter(columns.map(|column| (column.covering.center, column.amount)))
    }

    /// The placements that the linear program uses, and how much of each.
    pub fn support(&self) -> Vec<(Coord, f64)> {
        let mut used = self.columns();
        used.retain(|column| column.1 > 0.0);
        used
    }

    /// Each with how much of a shape stands there.
    pub fn add_columns(&mut self, centers: &[(Coord, f64)]) -> Result<(), Error> {
        let control = self.instance.scene.control;
        // With room for the list to grow, and for the relaxation's own tables.
        let bytes = |column: &Column<Footprint>| {
            2 * size_of_val(column) + 48 + 8 * column.covering.entries.capacity()
        };
        let mut used: usize = self.master.columns.iter().map(bytes).sum();
        for centers in centers.chunks(512) {
            let columns: Result<Vec<_>, Error> = parallel::map(centers, |&(center, amount)| {
                control.check()?;
                Ok(Column {
                    covering: self.footprint(center)?,
                    amount,
                })
            });
            let columns = columns?;
            used += columns.iter().map(bytes).sum::<usize>();
            self.column_memory.resize(used)?;
            self.master.columns.extend(columns);
        }
        Ok(())
    }

    fn footprint(&self, center: Coord) -> Result<Footprint, Error> {
        let (mut covered, weights) = (Vec::<(u32, i64)>::with_capacity(64), &self.instance.weights);
        let mut add =
            |index: usize, weight: i64| match (covered.last_mut(), self.groups.of(index) as u32) {
                (Some(last), group) if last.0 == group => last.1 += weight,
                (_, group) => covered.push((group, weight)),
            };
        match self.pieces {
            None => (self.instance.demand).covered(center, |index| add(index, weights[index])),
            Some(pieces) => {
                for &(index, fraction) in &*pieces.covered(center, pieces.reading, ROUNDING)? {
                    let index = index as usize;
                    add(index, (weights[index] as f64 * f64::from(fraction)) as i64);
                }
            }
        }
        covered.retain(|&(_, weight)| weight > 0);
        let fraction = |&(group, weight): &(u32, i64)| {
            (
                group,
                (weight as f64 / self.master.caps[group as usize]) as f32,
            )
        };
        Ok(Footprint {
            center,
            entries: covered.iter().map(fraction).collect(),
            idle_rounds: 0,
        })
    }

    /// Improves the prices for `count` shapes, and certifies them. The searches go no closer than
    /// `tolerance`, nor than needed for a bound of `target`.
    pub fn round(&mut self, count: usize, target: i64, tolerance: f64) -> Result<Round, Error> {
        let budget = Budget {
            size: count as f64,
            scale: self.master.price.max(0.05 * target as f64 / count as f64),
        };
        self.relax(Some(budget));
        self.certify(count, target, tolerance)
    }

    /// The same for a set cover, in which every point weighs as much as a shape is worth. The line
    /// is the best for about `count` shapes.
    pub fn cover_round(&mut self, count: usize, tolerance: f64) -> Result<Line, Error> {
        self.relax(None);
        Ok(self.certify(count, 0, tolerance)?.line)
    }

    /// Solves the master problem a little further, and drops the columns that it has long not used.
    pub fn relax(&mut self, budget: Option<Budget>) {
        let softness = self.softness;
        let stopped = || self.instance.scene.control.stopped();
        self.master.ascend(
            budget,
            |_| softness,
            UPDATES_PER_ROUND,
            &mut self.random,
            stopped,
        );
        self.master.columns.retain_mut(|column| {
            column.covering.idle_rounds = if column.amount > 0.0 {
                0
            } else {
                column.covering.idle_rounds + 1
            };
            column.covering.idle_rounds < IDLE_ROUNDS
        });
    }
}
