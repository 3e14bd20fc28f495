//! Winding numbers on a grid, so that most point-in-polygon tests need no look at an edge.

use std::ops::Range;

use geo_types::{Coord, Rect};

use super::BATCH;
use super::segment::{Segment, in_units, overlap, union};
use crate::base::{Control, Error};

const MAX_SIDE: usize = 1024;
const PIXELS_PER_EDGE: usize = 8;
/// Long edges get a coarser grid, which keeps the cost of drawing them linear.
const CROSSINGS_PER_EDGE: f64 = 16.0;

/// What the grid knows about a position.
pub(super) enum Lookup {
    Winding(i32),
    /// The winding number holds at `x`, level with the position and to its right.
    WindingAt {
        x: f64,
        winding: i32,
    },
}

#[derive(Clone, Copy, Debug, Default)]
struct Pixel {
    /// The first column from this one on whose pixel no edge touches, or the number of columns.
    clear_column: u32,
    /// The winding number all over that pixel.
    winding: i32,
}

#[derive(Debug)]
pub(super) struct Raster {
    bounds: Rect,
    side: usize,
    columns: Axis,
    rows: Axis,
    pixels: Vec<Pixel>,
}

/// The grid's lines in one direction.
#[derive(Debug)]
struct Axis {
    lines: Vec<f64>,
    pixels_per_unit: f64,
}

impl Raster {
    /// `None` if no segment bounds an area.
    pub fn new(segments: &[Segment], control: &Control) -> Result<Option<Self>, Error> {
        let edges = || segments.iter().filter(|segment| segment.bounds_area());
        let Some(bounds) = edges().map(Segment::bounds).reduce(union) else {
            return Ok(None);
        };
        let count = edges().count();
        let spans =
            edges().map(|edge| in_units(edge.end - edge.start, bounds.max() - bounds.min()));
        let length: f64 = spans.map(|span| span.x.abs() + span.y.abs()).sum();
        let affordable = (CROSSINGS_PER_EDGE * count as f64 / length) as usize;
        let side = affordable.clamp(1, largest_side(count));
        let mut raster = Self {
            bounds,
            side,
            columns: Axis::new(bounds.min().x, bounds.max().x, side),
            rows: Axis::new(bounds.min().y, bounds.max().y, side),
            pixels: vec![Pixel::default(); side * side],
        };
        let mut touched = vec![false; side * side];
        for batch in segments.chunks(BATCH / 16) {
            control.check()?;
            for edge in batch.iter().filter(|segment| segment.bounds_area()) {
                raster.draw(edge, &mut touched);
            }
        }
        raster.sum_rows(&touched);
        Ok(Some(raster))
    }

    pub fn bytes(edges: usize) -> usize {
        (largest_side(edges) + 2).pow(2) * (size_of::<Pixel>() + size_of::<bool>())
    }

    #[inline]
    pub fn look_up(&self, position: Coord) -> Lookup {
        if !overlap(self.bounds, Rect::new(position, position)) {
            return Lookup::Winding(0);
        }
        let column = self.columns.pixel_of(position.x);
        let pixel = self.pixels[self.rows.pixel_of(position.y) * self.side + column];
        if pixel.clear_column as usize == column {
            return Lookup::Winding(pixel.winding);
        }
        Lookup::WindingAt {
            x: self.columns.lines[pixel.clear_column as usize],
            winding: pixel.winding,
        }
    }

    /// Marks the pixels that `edge` touches, and notes in each row the last pixel whose lower left
    /// corner it winds around.
    fn draw(&mut self, edge: &Segment, touched: &mut [bool]) {
        let (low, high) = (edge.bounds().min(), edge.bounds().max());
        let columns = self.columns.pixels_touching(low.x, high.x);
        let rows = self.rows.pixels_touching(low.y, high.y);
        self.mark(edge, columns, rows.clone(), touched);
        for row in rows {
            let y = self.rows.lines[row];
            let corners = &self.columns.lines[..self.side];
            let winding_at = |x| edge.winding_around(Coord { x, y });
            if let Some(last) = corners
                .partition_point(|&x| winding_at(x) != 0)
                .checked_sub(1)
            {
                self.pixels[row * self.side + last].winding += winding_at(corners[last]);
            }
        }
    }

    fn mark(
        &self,
        edge: &Segment,
        columns: Range<usize>,
        rows: Range<usize>,
        touched: &mut [bool],
    ) {
        let corner = |column, row| (self.columns.lines[column], self.rows.lines[row]);
        let block = Rect::new(
            corner(columns.start, rows.start),
            corner(columns.end, rows.end),
        );
        if !edge.touches(block) {
            return;
        }
        let halves = |all: Range<usize>| {
            let middle = all.start.midpoint(all.end);
            [all.start..middle, middle..all.end]
        };
        if columns.len() > rows.len() {
            for half in halves(columns) {
                self.mark(edge, half, rows.clone(), touched);
            }
        } else if rows.len() > 1 {
            for half in halves(rows) {
                self.mark(edge, columns.clone(), half, touched);
            }
        } else {
            touched[rows.start * self.side + columns.start] = true;
        }
    }

    fn sum_rows(&mut self, touched: &[bool]) {
        let rows = self.pixels.chunks_mut(self.side);
        for (pixels, touched) in rows.zip(touched.chunks(self.side)) {
            let mut winding = 0;
            let mut clear = Pixel {
                clear_column: self.side as u32,
                winding,
            };
            for (column, pixel) in pixels.iter_mut().enumerate().rev() {
                winding += pixel.winding;
                if !touched[column] {
                    clear = Pixel {
                        clear_column: column as u32,
                        winding,
                    };
                }
                *pixel = clear;
            }
        }
    }
}

fn largest_side(edges: usize) -> usize {
    (edges * PIXELS_PER_EDGE).isqrt().clamp(1, MAX_SIDE)
}

impl Axis {
    fn new(low: f64, high: f64, pixels: usize) -> Self {
        // Halves, since the whole length may overflow.
        let half_step = (high / 2.0 - low / 2.0) / pixels as f64;
        let inner =
            (1..pixels).map(|i| (2.0 * (low / 2.0 + half_step * i as f64)).clamp(low, high));
        Self {
            lines: [low].into_iter().chain(inner).chain([high]).collect(),
            pixels_per_unit: 0.5 / half_step,
        }
    }

    /// A closed pixel that holds `value`, which must lie between the outermost lines.
    #[inline]
    fn pixel_of(&self, value: f64) -> usize {
        let last = self.lines.len() - 2;
        let guess = (((value - self.lines[0]) * self.pixels_per_unit) as usize).min(last);
        if self.lines[guess] <= value && value <= self.lines[guess + 1] {
            guess
        } else {
            self.pixels_touching(value, value).start.min(last)
        }
    }

    fn pixels_touching(&self, low: f64, high: f64) -> Range<usize> {
        let (starts, ends) = (&self.lines[..self.lines.len() - 1], &self.lines[1..]);
        ends.partition_point(|&end| end < low)..starts.partition_point(|&start| start <= high)
    }
}
