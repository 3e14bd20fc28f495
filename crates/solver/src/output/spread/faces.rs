//! The demand, summed by the set of regions that covers it.

use geo_types::Coord;
use rustc_hash::FxHashMap;

use super::overlay::{Coarse, Members, Options, Piece, overlay};
use crate::base::{Control, Error, Reservation};
use crate::cover::Lists;
use crate::geometry::spread::Parts;

/// How finely faces are told apart.
#[derive(Clone, Copy)]
pub(crate) struct Detail<'a> {
    cells: Coarse<'a>,
    /// Is told how many pairs of a face and a region there are so far.
    gives_up: &'a dyn Fn(usize) -> bool,
}

impl<'a> Detail<'a> {
    /// A crowded cell no wider than `grain` is not split.
    pub fn new(grain: f64, gives_up: &'a dyn Fn(usize) -> bool) -> Self {
        let cells = Coarse {
            grain,
            counts: &|_| false,
        };
        Self { cells, gives_up }
    }

    /// Says which regions count for all of such a cell, if they may hold some of it.
    pub fn counting(mut self, counts: &'a dyn Fn(u32) -> bool) -> Self {
        self.cells.counts = counts;
        self
    }
}

/// What one part has in one face.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub part: u32,
    pub face: u32,
    measure: f64,
}

/// The faces of the regions' arrangement, with those of equal sets merged. Face 0 is in no region.
pub(crate) struct Faces<'a> {
    /// The regions around each.
    pub sets: Lists<'a>,
    pub weights: Vec<f64>,
    /// A position with weight in face 0, if it has any, and the row there.
    pub outside: Option<(Coord, u32)>,
    /// Whether any cell was left unsplit.
    pub is_coarse: bool,
    /// Parts that lie wholly in face 0 have none.
    pub(super) shares: Vec<Share>,
    memory: [Reservation<'a>; 2],
}

impl<'a> Faces<'a> {
    pub(super) fn exact(
        demand: &Parts,
        regions: &Parts,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let faces = Self::new(demand, regions, Detail::new(0.0, &|_| false), control)?;
        Ok(faces.expect("nothing gives them up"))
    }

    /// `None` if `detail` gives up.
    pub(super) fn new(
        demand: &Parts,
        regions: &Parts,
        detail: Detail,
        control: &'a Control,
    ) -> Result<Option<Self>, Error> {
        let mut is_given_up = false;
        let mut faces = Self {
            sets: Lists::new(control)?,
            weights: vec![0.0],
            outside: None,
            is_coarse: false,
            shares: Vec::new(),
            memory: [control.reserve(0)?, control.reserve(0)?],
        };
        faces.sets.push(&[])?;
        let _memory = control.reserve(demand.list.len() * size_of::<f64>())?;
        let mut totals = vec![0.0; demand.list.len()];
        // The number and the latest share of each face.
        let mut known = FxHashMap::from_iter([(0, (0, usize::MAX))]);
        let (mut table, mut sorted, mut heaviest) = (control.reserve(0)?, Vec::new(), 0.0);
        let mut visit = |piece: Piece, members: &Members| {
            let part = &demand.list[piece.part];
            if members.list.is_empty() {
                if part.density * piece.measure > heaviest {
                    heaviest = part.density * piece.measure;
                    let position = demand.projection(part.face).position(piece.position());
                    faces.outside = Some((position, part.row));
                }
                if piece.is_whole {
                    faces.weights[0] += part.weight();
                    return Ok(());
                }
            }
            totals[piece.part] += piece.measure;
            if known.len() == known.capacity() {
                // The old table and the new one, which is twice its size.
                table.resize(4 * known.len() * size_of::<(u128, (u32, usize))>())?;
            }
            let next = faces.weights.len() as u32;
            let (face, latest) = known.entry(members.key).or_insert((next, usize::MAX));
            if *face == next {
                if next.is_multiple_of(256) && (detail.gives_up)(faces.sets.entry_count()) {
                    is_given_up = true;
                    return Err(Error::Cancelled);
                }
                sorted.clone_from(&members.list);
                sorted.sort_unstable();
                faces.sets.push(&sorted)?;
                faces.memory[0].grow(&mut faces.weights, 1)?;
                faces.weights.push(0.0);
            }
            let (part, face, measure) = (piece.part as u32, *face, piece.measure);
            match faces.shares.get_mut(*latest) {
                Some(share) if share.part == part => share.measure += measure,
                _ => {
                    *latest = faces.shares.len();
                    faces.memory[1].grow(&mut faces.shares, 1)?;
                    faces.shares.push(Share {
                        part,
                        face,
                        measure,
                    });
                }
            }
            Ok(())
        };
        let options = Options {
            coarse: Some(detail.cells),
            ..Options::default()
        };
        let is_coarse = overlay(demand, regions, options, control, &mut visit);
        if is_given_up {
            return Ok(None);
        }
        faces.is_coarse = is_coarse?;

        // Each part keeps its weight, whatever its pieces lost to rounding.
        for batch in faces.shares.chunks(1 << 16) {
            control.check()?;
            for share in batch.iter().filter(|share| share.measure > 0.0) {
                let part = &demand.list[share.part as usize];
                let measure = share.measure * (part.measure / totals[share.part as usize]);
                faces.weights[share.face as usize] += part.density * measure;
            }
        }
        Ok(Some(faces))
    }
}
