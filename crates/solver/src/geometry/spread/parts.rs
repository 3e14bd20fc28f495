//! Lines and areas of even density, each within one projection.

use geo_types::{Coord, Rect};

use super::Projection;
use super::rows::run;
use crate::base::{Control, Error, Reservation};
use crate::geometry::Surface;

/// One line, or the rings of one area.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Part {
    /// Parts of one row follow one another, and have the same number.
    pub row: u32,
    end: u32,
    pub face: u8,
    /// An area is what its rings wind around, counter-clockwise. Rings do not repeat their start.
    pub is_area: bool,
    /// The weight of a unit of real length or area.
    pub density: f64,
    /// Its real length or area.
    pub measure: f64,
    pub bounds: Rect,
}

impl Part {
    pub fn weight(&self) -> f64 {
        self.density * self.measure
    }
}

pub(crate) struct Parts<'a> {
    pub surface: Surface,
    pub list: Vec<Part>,
    vertices: Vec<Coord>,
    path_ends: Vec<u32>,
    memory: [Reservation<'a>; 3],
}

impl<'a> Parts<'a> {
    pub fn new(surface: Surface, control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            surface,
            list: Vec::new(),
            vertices: Vec::new(),
            path_ends: Vec::new(),
            memory: [
                control.reserve(0)?,
                control.reserve(0)?,
                control.reserve(0)?,
            ],
        })
    }

    /// Makes room for this many more.
    pub fn reserve(&mut self, parts: usize, paths: usize, vertices: usize) -> Result<(), Error> {
        if u32::try_from(self.vertices.len() + vertices).is_err() {
            return Err(Error::OutOfMemory {
                needed: (self.vertices.len() + vertices) * size_of::<Coord>(),
                limit: u32::MAX as usize * size_of::<Coord>(),
            });
        }
        self.memory[0].grow(&mut self.list, parts)?;
        self.memory[1].grow(&mut self.path_ends, paths)?;
        self.memory[2].grow(&mut self.vertices, vertices)
    }

    pub fn projection(&self, face: u8) -> Projection {
        let surface = self.surface;
        Projection { surface, face }
    }

    pub fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    /// The line or the rings of a part, in its projection.
    #[inline]
    pub fn paths(&self, part: usize) -> impl Iterator<Item = &[Coord]> + Clone {
        let paths = run(&self.list, part, |part| part.end);
        paths.map(|path| &self.vertices[run(&self.path_ends, path, |&end| end)])
    }

    /// Whether an area is so thin that rounding may be all that a cut leaves of its width.
    pub fn is_needle(&self, part: usize) -> bool {
        let Part {
            bounds,
            face,
            measure,
            ..
        } = self.list[part];
        let size = bounds.width() + bounds.height();
        measure < 1e-9 * size * size * self.projection(face).area_scale(bounds.center())
    }

    /// Adds a line or a ring to the part that [`Self::close`] will end.
    pub fn push_path(&mut self, path: impl ExactSizeIterator<Item = Coord>) -> Result<(), Error> {
        self.reserve(0, 1, path.len())?;
        self.vertices.extend(path);
        self.path_ends.push(self.vertices.len() as u32);
        Ok(())
    }

    /// Ends a part of real length or area `measure`, or drops its paths if that is not positive.
    pub fn close(
        &mut self,
        row: u32,
        face: u8,
        is_area: bool,
        density: f64,
        measure: f64,
    ) -> Result<(), Error> {
        let first_path = self.list.last().map_or(0, |last| last.end as usize);
        let start = self.path_ends[..first_path].last().copied().unwrap_or(0) as usize;
        let Some(bounds) = bounds(&self.vertices[start..]).filter(|_| measure > 0.0) else {
            self.path_ends.truncate(first_path);
            self.vertices.truncate(start);
            return Ok(());
        };
        self.reserve(1, 0, 0)?;
        self.list.push(Part {
            row,
            end: self.path_ends.len() as u32,
            face,
            is_area,
            density,
            measure,
            bounds,
        });
        Ok(())
    }
}

/// The box around `vertices`, if there are any.
#[inline]
pub(crate) fn bounds(vertices: &[Coord]) -> Option<Rect> {
    let (mut low, mut high) = (*vertices.first()?, *vertices.first()?);
    let least = |a: f64, b: f64| if b < a { b } else { a };
    let most = |a: f64, b: f64| if b > a { b } else { a };
    for at in vertices {
        low = (least(low.x, at.x), least(low.y, at.y)).into();
        high = (most(high.x, at.x), most(high.y, at.y)).into();
    }
    Some(Rect::new(low, high))
}
