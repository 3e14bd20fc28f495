//! Shapes on the tiles, with what each tile has left open. Only tiles near a change are looked at
//! again.

use super::chart::Chart;
use super::gaps::{Finder, Inset, Pull, Report, Seen, Target};
use super::task::Task;
use crate::base::{Error, Reservation};
use crate::geometry::Pose;
use crate::geometry::globe::Solid;
use crate::geometry::vector::length;
use crate::spatial::poses::Marks;
use crate::spatial::tuning::full_cover as tuning;

/// A shape, and how a tile's gaps pull on it.
type Link = (u32, Pull);

pub(super) struct Placed {
    pub pose: Pose,
    pub chart: Chart,
    /// The tiles that it meets, or may meet before it has moved by the skin.
    pub tiles: Vec<u32>,
    /// Its origin and its rotation when they were listed.
    listed_at: (Solid, f64),
}

#[derive(Clone, Default)]
struct State {
    /// The shapes that list the tile, and how the gaps of `report` pull on them.
    links: Vec<Link>,
    /// For the inset that moves aim at. `None` after a change.
    report: Option<Report>,
    is_touched: bool,
}

pub(super) struct Layout<'a, 'b> {
    pub task: &'b Task<'a>,
    pub finder: Finder<'a>,
    /// The tiles near the shapes that changed since [`Self::settle`].
    pub touched: Vec<u32>,
    /// The centres, if the layout is to keep a spacing.
    pub marks: Option<Marks<'a>>,
    shapes: Vec<Option<Placed>>,
    free: Vec<u32>,
    states: Vec<State>,
    links: usize,
    memory: [Reservation<'a>; 2],
}

impl<'a, 'b> Layout<'a, 'b> {
    /// A layout that ignores the spacing. All tiles count as touched.
    pub fn new(task: &'b Task<'a>, poses: &[Pose]) -> Result<Self, Error> {
        Self::with_marks(task, poses, None)
    }

    /// The same, but its moves keep the spacing.
    pub fn spaced(task: &'b Task<'a>, poses: &[Pose]) -> Result<Self, Error> {
        let marks = (task.spacing > 0.0).then(|| Marks::new(task.scene, task.spacing));
        Self::with_marks(task, poses, marks.transpose()?)
    }

    fn with_marks(
        task: &'b Task<'a>,
        poses: &[Pose],
        marks: Option<Marks<'a>>,
    ) -> Result<Self, Error> {
        let control = task.scene.control;
        let mut layout = Self {
            task,
            finder: Finder::new(task.atlas),
            touched: Vec::new(),
            marks,
            shapes: Vec::new(),
            free: Vec::new(),
            states: Vec::new(),
            links: 0,
            memory: [control.reserve(0)?, control.reserve(0)?],
        };
        layout.count_memory()?;
        layout.states = vec![State::default(); task.tiles.list.len()];
        (0..layout.states.len() as u32).for_each(|tile| layout.touch(tile));
        for &pose in poses {
            layout.add(pose)?;
        }
        Ok(layout)
    }

    fn count_memory(&mut self) -> Result<(), Error> {
        // Vectors grow by doubling, and searches keep a few figures for each shape.
        let per_link = 2 * (size_of::<Link>() + size_of::<u32>());
        let tiles = self.task.tiles.list.len() * (size_of::<State>() + 2 * per_link);
        self.memory[0].resize(tiles + self.links * per_link + self.shapes.len() * 256)
    }

    pub fn len(&self) -> usize {
        self.shapes.len() - self.free.len()
    }

    pub fn work(&self) -> u64 {
        self.finder.scratch.work
    }

    pub fn ids(&self) -> Vec<u32> {
        Vec::from_iter((0..self.shapes.len() as u32).filter(|&id| self.has(id)))
    }

    pub fn has(&self, id: u32) -> bool {
        self.shapes[id as usize].is_some()
    }

    pub fn shape(&self, id: u32) -> &Placed {
        self.shapes[id as usize].as_ref().expect("the id is in use")
    }

    pub fn poses(&self) -> Vec<Pose> {
        Vec::from_iter(self.shapes.iter().flatten().map(|shape| shape.pose))
    }

    pub fn poses_of(&self, ids: &[u32]) -> Vec<Pose> {
        Vec::from_iter(ids.iter().map(|&id| self.shape(id).pose))
    }

    pub fn shapes_at(&self, tile: u32) -> impl Iterator<Item = u32> {
        self.states[tile as usize].links.iter().map(|link| link.0)
    }

    /// Takes the id that was freed last.
    pub fn add(&mut self, pose: Pose) -> Result<u32, Error> {
        self.task.scene.control.check()?;
        if self.free.is_empty() {
            self.memory[1].grow(&mut self.shapes, 1)?;
            self.free.push(self.shapes.len() as u32);
            self.shapes.push(None);
        }
        let id = self.free.pop().expect("one was just freed");
        let (atlas, tiles) = (&self.task.atlas, &self.task.tiles);
        let chart = atlas.chart_of(pose);
        let mut listed = Vec::new();
        for index in tiles.near(chart.origin()) {
            let tile = &tiles.list[index as usize];
            let view = chart.view_of(&tile.chart);
            self.finder.scratch.work += 4;
            if atlas.may_meet(&view, tile.radius, tuning::SKIN) {
                self.states[index as usize]
                    .links
                    .push((id, Pull::default()));
                self.touch(index);
                listed.push(index);
            }
        }
        self.links += listed.len();
        self.shapes[id as usize] = Some(Placed {
            pose,
            chart,
            tiles: listed,
            listed_at: (chart.origin(), pose.rotation),
        });
        if let Some(marks) = &mut self.marks {
            marks.insert(self.task.mark(pose.center))?;
        }
        self.count_memory()?;
        Ok(id)
    }

    pub fn remove(&mut self, id: u32) -> Pose {
        let shape = self.shapes[id as usize].take().expect("the id is in use");
        for &tile in &shape.tiles {
            self.states[tile as usize].links.retain(|link| link.0 != id);
            self.touch(tile);
        }
        self.links -= shape.tiles.len();
        self.free.push(id);
        if let Some(marks) = &mut self.marks {
            marks.remove(&self.task.mark(shape.pose.center));
        }
        shape.pose
    }

    pub fn move_to(&mut self, id: u32, pose: Pose) -> Result<(), Error> {
        if pose == self.shape(id).pose {
            return Ok(());
        }
        let chart = self.task.atlas.chart_of(pose);
        let (origin, rotation) = self.shape(id).listed_at;
        let turned = (pose.rotation - rotation).abs() * self.task.atlas.distortion().powi(2);
        if length(chart.from_world.flat(origin)) + turned > tuning::SKIN {
            self.remove(id);
            return self.add(pose).map(drop);
        }
        let mut shape = self.shapes[id as usize].take().expect("the id is in use");
        shape.tiles.iter().for_each(|&tile| self.touch(tile));
        if let Some(marks) = &mut self.marks {
            marks.remove(&self.task.mark(shape.pose.center));
            marks.insert(self.task.mark(pose.center))?;
        }
        (shape.pose, shape.chart) = (pose, chart);
        self.shapes[id as usize] = Some(shape);
        Ok(())
    }

    fn touch(&mut self, tile: u32) {
        let state = &mut self.states[tile as usize];
        state.report = None;
        if !std::mem::replace(&mut state.is_touched, true) {
            self.touched.push(tile);
        }
    }

    /// Forgets the touched tiles, which the caller knows to be covered.
    pub fn settle(&mut self) {
        for tile in self.touched.drain(..) {
            self.states[tile as usize].is_touched = false;
        }
    }

    /// Shows the finder a tile's shapes, but for one, and then each of its pieces to `visit`.
    pub fn look(
        &mut self,
        tile: u32,
        without: Option<u32>,
        mut visit: impl FnMut(&mut Finder<'a>, usize, Target),
    ) -> Result<(), Error> {
        let (tiles, finder) = (&self.task.tiles, &mut self.finder);
        let chart = &tiles.list[tile as usize].chart;
        let links = self.states[tile as usize].links.iter();
        let shapes = links.filter(|link| Some(link.0) != without);
        finder.seen.clear();
        for shape in shapes.flat_map(|link| &self.shapes[link.0 as usize]) {
            let view = shape.chart.view_of(chart);
            finder.seen.push(Seen {
                view,
                stretch: self.task.atlas.stretch(&view),
                at: chart.from_world.flat(shape.chart.origin()),
            });
        }
        finder.scratch.work += 5 + 5 * finder.seen.len() as u64;
        finder.pulls.clear();
        finder.pulls.resize(finder.seen.len(), Pull::default());
        for (rank, piece) in tiles.pieces(tile as usize).iter().enumerate() {
            self.task.scene.control.check()?;
            let (corners, middle, radius) = (tiles.corners(piece), piece.middle, piece.radius);
            visit(
                finder,
                rank,
                Target {
                    corners,
                    middle,
                    radius,
                },
            );
        }
        Ok(())
    }

    pub fn inspect(
        &mut self,
        tile: u32,
        without: Option<u32>,
        inset: &Inset,
    ) -> Result<Report, Error> {
        let mut report = Report::CLOSED;
        self.look(tile, without, |finder, rank, target| {
            finder.inspect(target, rank, inset, &mut report);
        })?;
        Ok(report)
    }

    /// What is open for the inset that moves aim at, and how that pulls on the tile's shapes.
    pub fn report(&mut self, tile: u32) -> Result<(Report, &[Link]), Error> {
        let report = match self.states[tile as usize].report {
            Some(known) => known,
            None => {
                let report = self.inspect(tile, None, &self.task.aim)?;
                let state = &mut self.states[tile as usize];
                for (link, &pull) in state.links.iter_mut().zip(&self.finder.pulls) {
                    link.1 = pull;
                }
                *state.report.insert(report)
            }
        };
        Ok((report, &self.states[tile as usize].links))
    }

    /// The exact test: whether the shapes, but for one, cover all of these tiles.
    pub fn covers(&mut self, tiles: &[u32], without: Option<u32>) -> Result<bool, Error> {
        for &tile in tiles {
            if self
                .inspect(tile, without, &self.task.whole)?
                .witness
                .is_some()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn covers_touched(&mut self) -> Result<bool, Error> {
        self.covers(&self.touched.clone(), None)
    }
}
