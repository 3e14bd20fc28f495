//! Cells that bucket points, and tiles that bucket centres, on the chart.
//!
//! A shape reaches less than one cell from its centre, and a tile is about two cells square. On
//! the plane the chart is unit space. On the globe it is longitude and latitude, cut into rows
//! that hold fewer cells toward the poles.

use geo_types::Coord;

/// A closed box on the chart.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Area {
    pub middle: Coord,
    pub half: Coord,
}

impl Area {
    pub fn point(middle: Coord) -> Self {
        Self {
            middle,
            half: Coord::zero(),
        }
    }

    /// The least and the greatest distance from the equator, in degrees.
    pub fn latitudes(&self) -> (f64, f64) {
        let middle = self.middle.y.abs();
        (
            (middle - self.half.y).max(0.0),
            (middle + self.half.y).min(90.0),
        )
    }
}

/// A cell or a tile.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot {
    pub row: i64,
    pub column: i64,
}

/// Which of the two lattices is meant. The value is its side, in cells.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lattice {
    Cells = 1,
    Tiles = 2,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// A cell's height on the chart.
    pub side: f64,
    /// How far north or south a shape reaches on the chart.
    pub reach: f64,
    /// Whether the chart is the globe's, where longitude wraps around.
    pub wraps: bool,
}

impl Grid {
    fn origin(&self) -> Coord {
        if self.wraps {
            (-180.0, -90.0).into()
        } else {
            Coord::zero()
        }
    }

    /// How many slots go round the globe in `row`.
    fn columns(&self, lattice: Lattice, row: i64) -> i64 {
        let height = self.side * f64::from(lattice as u8);
        let farthest = ((row as f64 + 0.5) * height - 90.0).abs() + height / 2.0 + 2.0 * self.side;
        ((360.0 * farthest.min(90.0).to_radians().cos() / height) as i64).max(1)
    }

    fn size(&self, lattice: Lattice, row: i64) -> Coord {
        let height = self.side * f64::from(lattice as u8);
        let width = if self.wraps {
            360.0 / self.columns(lattice, row) as f64
        } else {
            height
        };
        (width, height).into()
    }

    /// The cell of a position, and the Morton code of where in the cell it lies.
    #[inline(always)]
    pub fn locate(&self, position: Coord) -> (Slot, u16) {
        let scale = 256.0 / self.side;
        let (x, y) = if self.wraps {
            let y = floor((position.y + 90.0) * scale);
            let steps = self.columns(Lattice::Cells, y >> 8) << 8;
            (
                floor((position.x + 180.0) * (steps as f64 / 360.0)).clamp(0, steps - 1),
                y,
            )
        } else {
            (
                floor_near(position.x * scale),
                floor_near(position.y * scale),
            )
        };
        let slot = Slot {
            row: y >> 8,
            column: x >> 8,
        };
        let spread = |at: i64| SPREAD[usize::from(at as u8)];
        (slot, spread(x) | spread(y) << 1)
    }

    /// The tile of a position on the chart.
    pub fn tile(&self, position: Coord) -> Slot {
        let position = position - self.origin();
        let row = floor(position.y / (2.0 * self.side));
        Slot {
            row,
            column: floor(position.x / self.size(Lattice::Tiles, row).x),
        }
    }

    /// The lowest and the highest row and column of the cells in `area`.
    pub fn corners(&self, area: Area) -> [Slot; 2] {
        let slot = |at: Coord| Slot {
            row: floor(at.y / self.side),
            column: floor(at.x / self.side),
        };
        if self.wraps {
            return [Slot::default(), slot((360.0, 180.0).into())];
        }
        let half = area.half + (self.side, self.side).into();
        [slot(area.middle - half), slot(area.middle + half)]
    }

    /// The box that a cell or a tile takes up.
    pub fn area(&self, lattice: Lattice, slot: Slot) -> Area {
        let size = self.size(lattice, slot.row);
        let low = self.origin() + (slot.column as f64 * size.x, slot.row as f64 * size.y).into();
        self.clip(Area {
            middle: low + size / 2.0,
            half: size / 2.0,
        })
    }

    /// Leaves out what lies beyond a pole.
    pub fn clip(&self, mut area: Area) -> Area {
        if self.wraps && area.middle.y.abs() + area.half.y > 90.0 {
            let [south, north] =
                [-1.0, 1.0].map(|side| (area.middle.y + side * area.half.y).clamp(-90.0, 90.0));
            (area.middle.y, area.half.y) = ((south + north) / 2.0, (north - south) / 2.0);
        }
        area
    }

    /// Everything within `reaches` times a shape's reach of `area`.
    pub fn widen(&self, area: Area, reaches: f64) -> Area {
        let reach = self.reach * reaches;
        let mut wider = Area {
            half: area.half + (reach, reach).into(),
            ..area
        };
        if self.wraps {
            let across = reach / wider.latitudes().1.to_radians().cos();
            wider.half.x = (area.half.x + across).min(180.0);
        }
        self.clip(wider)
    }

    /// Calls `visit` with a row and its first and last column, for all slots within reach of
    /// `area`, in their order.
    #[inline]
    pub fn spans(&self, lattice: Lattice, area: Area, mut visit: impl FnMut(i64, i64, i64)) {
        let area = self.widen(area, 1.0);
        let (low, high) = (
            area.middle - area.half - self.origin(),
            area.middle + area.half - self.origin(),
        );
        let height = self.side * f64::from(lattice as u8);
        let first_row = floor(low.y / height).max(if self.wraps { 0 } else { i64::MIN });
        for row in first_row..=floor(high.y / height) {
            if !self.wraps {
                visit(row, floor(low.x / height), floor(high.x / height));
                continue;
            }
            let columns = self.columns(lattice, row);
            let [first, last] = [low.x, high.x].map(|x| floor(x * (columns as f64 / 360.0)));
            let (west, east) = (first.rem_euclid(columns), last.rem_euclid(columns));
            if last - first + 1 >= columns {
                visit(row, 0, columns - 1);
            } else if west <= east {
                visit(row, west, east);
            } else {
                visit(row, 0, east);
                visit(row, west, columns - 1);
            }
        }
    }
}

/// Each byte, with a zero after each of its bits.
static SPREAD: [u16; 256] = {
    let (mut table, mut byte) = ([0; 256], 1);
    while byte < 256 {
        table[byte] = table[byte / 2] << 2 | byte as u16 & 1;
        byte += 1;
    }
    table
};

/// [`floor`] for a value below 2⁵¹, as those of points are. It is quicker than a cast.
#[inline(always)]
fn floor_near(value: f64) -> i64 {
    // Adding this rounds to a whole number, and leaves that in the low bits.
    const WHOLE: f64 = (3_u64 << 51) as f64;
    let rounded = value + WHOLE;
    let whole = rounded.to_bits().wrapping_sub(WHOLE.to_bits()) as i64;
    whole.wrapping_sub(i64::from(rounded - WHOLE > value))
}

/// Baseline x86-64 has no instruction for `f64::floor`.
#[inline(always)]
fn floor(value: f64) -> i64 {
    let whole = value as i64;
    whole - i64::from((whole as f64) > value)
}
