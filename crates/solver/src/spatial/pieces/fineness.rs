//! How small pieces must be, and where.

use geo_types::Coord;
use rustc_hash::FxHashSet;

use crate::base::{Error, Reservation};
use crate::geometry::spread::Parts;
use crate::geometry::{Area, Body, Grid, Lattice, Slot, Space};
use crate::spatial::instance::Scene;
use crate::spatial::tuning::pieces as tuning;

/// Limits on half the longer side of a piece, in unit space.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fineness {
    pub area: f64,
    pub line: f64,
    /// On that times the share of the parallelogram that the piece leaves empty. It is about how
    /// far the bound takes the piece to be from where it is.
    pub void: f64,
}

impl Fineness {
    /// That of the pieces outside the focus.
    pub const COARSE: Self = Self {
        area: tuning::COARSE,
        line: tuning::COARSE,
        void: f64::INFINITY,
    };

    /// Fine enough for the bound to exceed the truth by a fraction of about `error`.
    pub fn new(error: f64, space: &Space, parts: &Parts) -> Self {
        // A corner adds the square of a piece's size, and a reflex corner more than that.
        let corners = match space.body {
            Body::Polygon(outline) if !outline.is_convex() => tuning::CONCAVE,
            _ => tuning::CONVEX,
        };
        let area = (corners * error.sqrt()).min(tuning::COARSE / 2.0);
        let lines = parts.list.iter().filter(|part| !part.is_area);
        let length = space.in_units(lines.map(|part| part.measure).sum());
        Self {
            area,
            line: (length / tuning::LINE_PIECES / 2.0).clamp(area / 8.0, area),
            void: error,
        }
    }
}

/// The grid cells that shapes in a good answer can reach. Only there are pieces cut finely.
pub(crate) struct Focus<'a> {
    grid: Grid,
    cells: FxHashSet<Slot>,
    memory: Reservation<'a>,
}

impl<'a> Focus<'a> {
    pub fn new(scene: Scene<'a>) -> Result<Self, Error> {
        Ok(Self {
            grid: scene.space.grid,
            cells: FxHashSet::default(),
            memory: scene.control.reserve(0)?,
        })
    }

    /// Adds what centres in `area` can reach.
    pub fn add(&mut self, area: Area) -> Result<(), Error> {
        self.grid.spans(Lattice::Cells, area, |row, first, last| {
            (self.cells).extend((first..=last).map(|column| Slot { row, column }));
        });
        // The table doubles when it is full.
        self.memory
            .resize(4 * size_of::<Slot>() * self.cells.capacity())
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Takes a position on the chart.
    pub fn holds(&self, position: Coord) -> bool {
        self.cells.contains(&self.grid.locate(position).0)
    }
}
