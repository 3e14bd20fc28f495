//! The demand within a box, as loose edges that can be cut again and again.

use geo_types::{Coord, Rect};

use super::convex::Sets;
use crate::base::{Control, Error, sort};
use crate::geometry::vector::cross;

/// An edge of an area, a segment of a line, or a point.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    /// The first is not to the right of the second.
    pub ends: [Coord; 2],
    /// How many more areas lie below it than above. 0 for lines and points.
    pub winding: i32,
}

impl Edge {
    /// `areas` more lie to the left of the way from `from` to `to` than to its right.
    pub fn new(from: Coord, to: Coord, areas: i32) -> Self {
        // Adding zero turns -0 into 0.
        let (from, to) = (from + Coord::zero(), to + Coord::zero());
        let is_leftward = (to.x, to.y) < (from.x, from.y);
        Self {
            ends: if is_leftward { [to, from] } else { [from, to] },
            winding: if is_leftward { areas } else { -areas },
        }
    }

    fn height_at(&self, x: f64) -> f64 {
        let [from, to] = self.ends;
        from.y + (to.y - from.y) * ((x - from.x) / (to.x - from.x))
    }
}

pub(super) struct Cell {
    pub bounds: Rect,
    pub edges: Vec<Edge>,
    /// Where along the top side the number of areas below it changes, and by how much.
    pub lid: Vec<(f64, i32)>,
}

impl Cell {
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty() && self.lid.is_empty()
    }

    pub fn corners(&self) -> [Coord; 4] {
        let (low, high) = (self.bounds.min(), self.bounds.max());
        [low, (high.x, low.y).into(), high, (low.x, high.y).into()]
    }

    /// Counts an edge that runs above the cell or along its top.
    fn add_to_lid(&mut self, Edge { ends, winding }: Edge) {
        if winding != 0 {
            self.lid
                .extend([(ends[0].x, winding), (ends[1].x, -winding)]);
        }
    }

    /// Sorts the lid, and drops the steps that cancel.
    fn tidy_lid(&mut self, control: &Control) -> Result<(), Error> {
        sort::unstable(&mut self.lid, &|a, b| a.0.total_cmp(&b.0), control)?;
        self.lid.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        self.lid.retain(|step| step.1 != 0);
        Ok(())
    }

    /// The number of areas below the lid, just to the right of `x`.
    fn winding_after(&self, x: f64) -> i32 {
        let before = self.lid.iter().take_while(|step| step.0 <= x);
        before.map(|step| step.1).sum()
    }

    /// True only if areas fill the cell.
    pub fn is_full(&self) -> bool {
        let [(first, mut winding), ref steps @ .., (last, _)] = self.lid[..] else {
            return false;
        };
        let mut least = winding;
        for step in steps {
            winding += step.1;
            least = least.min(winding);
        }
        let floors = self.edges.iter().map(|edge| i64::from(edge.winding.min(0)));
        (first, last) == (self.bounds.min().x, self.bounds.max().x)
            && i64::from(least) + floors.sum::<i64>() > 0
    }

    /// The cell's corners that lie in an area.
    pub fn filled_corners(&self) -> Vec<Coord> {
        let [low_left, low_right, right, left] = self.corners();
        let mut filled = Vec::new();
        for (end, top, bottom) in [(0, left, low_left), (1, right, low_right)] {
            let step = self.lid.iter().find(|step| step.0 == top.x);
            let winding = step.map_or(0, |step| step.1 * [1, -1][end]);
            let crossed = (self.edges.iter())
                .filter(|edge| edge.ends[end].x == top.x && edge.ends[1 - end].x != top.x);
            filled.extend((winding != 0).then_some(top));
            let winding = winding + crossed.map(|edge| edge.winding).sum::<i32>();
            filled.extend((winding != 0).then_some(bottom));
        }
        filled
    }

    /// The left and the right half, or the lower and the upper.
    pub fn split(self, is_wide: bool, control: &Control) -> Result<[Self; 2], Error> {
        let pick = |at: Coord| if is_wide { at.x } else { at.y };
        let middle = pick(self.bounds.min()).midpoint(pick(self.bounds.max()));
        let onto = |at: Coord| {
            Coord::from(if is_wide {
                (middle, at.y)
            } else {
                (at.x, middle)
            })
        };
        let (low, high) = (self.bounds.min(), self.bounds.max());
        let mut halves = [(low, onto(high)), (onto(low), high)].map(|(low, high)| Self {
            bounds: Rect::new(low, high),
            edges: Vec::new(),
            lid: Vec::new(),
        });
        if is_wide {
            let (winding, split) = (
                self.winding_after(middle),
                self.lid.partition_point(|step| step.0 <= middle),
            );
            halves[0].lid = [&self.lid[..split], &[(middle, -winding)]].concat();
            halves[1].lid = [&[(middle, winding)], &self.lid[split..]].concat();
        } else {
            halves
                .iter_mut()
                .for_each(|half| half.lid = self.lid.clone());
        }
        let mut put = |edge: Edge, is_second: bool| {
            halves[usize::from(is_second)].edges.push(edge);
            if is_second && !is_wide {
                halves[0].add_to_lid(edge);
            }
        };
        for edge @ Edge {
            ends: [from, to],
            winding,
        } in self.edges
        {
            control.check()?;
            let (before, after) = (pick(from) - middle, pick(to) - middle);
            if (before < 0.0 && after > 0.0) || (before > 0.0 && after < 0.0) {
                let mut at = from + (to - from) * (before / (before - after));
                at.x = at.x.clamp(from.x, to.x);
                put(
                    Edge {
                        ends: [from, onto(at)],
                        winding,
                    },
                    before > 0.0,
                );
                put(
                    Edge {
                        ends: [onto(at), to],
                        winding,
                    },
                    after > 0.0,
                );
            } else {
                put(edge, before >= 0.0 && after >= 0.0);
            }
        }
        halves
            .iter_mut()
            .try_for_each(|half| half.tidy_lid(control))?;
        Ok(halves)
    }

    /// The areas as trapezoids that do not overlap, and then what they may miss: the lines, the
    /// points and the upright edges. It takes cubic time in the edges.
    pub fn convex_sets(&self) -> Sets {
        let is_sloping = |edge: &&Edge| edge.winding != 0 && edge.ends[0].x < edge.ends[1].x;
        let sloping: Vec<&Edge> = self.edges.iter().filter(is_sloping).collect();
        let mut walls: Vec<f64> = self.lid.iter().map(|step| step.0).collect();
        for (rank, &&Edge { ends: [a, b], .. }) in sloping.iter().enumerate() {
            walls.extend([a.x, b.x]);
            for &&Edge { ends: [c, d], .. } in &sloping[..rank] {
                let x = a.x + (b.x - a.x) * cross(c - a, d - c) / cross(b - a, d - c);
                walls.extend((x > a.x.max(c.x) && x < b.x.min(d.x)).then_some(x));
            }
        }
        walls.sort_unstable_by(f64::total_cmp);
        walls.dedup();
        let mut sets = Sets::default();
        for pair in walls.windows(2) {
            let (left, right) = (pair[0], pair[1]);
            let spanning =
                (sloping.iter()).filter(|edge| edge.ends[0].x <= left && edge.ends[1].x >= right);
            let mut levels: Vec<([f64; 2], i32)> = spanning
                .map(|edge| ([left, right].map(|x| edge.height_at(x)), edge.winding))
                .collect();
            levels.sort_by(|a, b| (b.0[0] + b.0[1]).total_cmp(&(a.0[0] + a.0[1])));
            let mut winding = self.winding_after(left);
            let (mut top, floor) = ([self.bounds.max().y; 2], [self.bounds.min().y; 2]);
            for (level, step) in levels
                .into_iter()
                .map(|(level, step)| (level, Some(step)))
                .chain([(floor, None)])
            {
                let after = step.map_or(0, |step| winding + step);
                if winding == 0 {
                    top = level;
                } else if after == 0 {
                    let corners = [
                        (left, level[0]),
                        (right, level[1]),
                        (right, top[1]),
                        (left, top[0]),
                    ];
                    sets.push(&corners.map(Coord::from));
                }
                winding = after;
            }
        }
        for edge in self.edges.iter().filter(|edge| !is_sloping(edge)) {
            sets.push(&edge.ends[usize::from(edge.ends[0] == edge.ends[1])..]);
        }
        sets
    }
}
