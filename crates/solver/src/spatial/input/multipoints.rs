//! Rows of several points, which are solved as those points and counted as rows.

use std::borrow::Cow;

use geo_types::Coord;

use crate::base::{Control, Error, Reservation, sort};
use crate::geometry::{Point, Spread};

pub(crate) struct MultiPoints<'a> {
    /// The position and the row of each member, sorted.
    members: Vec<([u64; 2], u32)>,
    pub row_count: usize,
    _memory: Reservation<'a>,
}

impl<'a> MultiPoints<'a> {
    /// Adds the members of rows that have no extent to `points`, each with its share of the weight.
    pub fn take_apart(
        spread: Spread,
        points: &mut Cow<[Point]>,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let (count, row_count) = (spread.vertices.len(), spread.rows.len());
        let memory = control.reserve(count * size_of::<([u64; 2], u32)>() + row_count)?;
        let _points = control.reserve((points.len() + count) * size_of::<Point>())?;
        let (points, mut members) = (points.to_mut(), Vec::with_capacity(count));
        points.reserve_exact(count);
        for (index, row) in spread.rows.iter().enumerate() {
            let positions = spread.paths_of(index).flat_map(|path| path.1);
            let weight = match spread.by_measure {
                true => row.weight,
                false => row.weight / positions.clone().count() as f64,
            };
            for &at @ Coord { x, y } in positions {
                control.check()?;
                points.push(Point { x, y, weight });
                members.push((key(at), index as u32));
            }
        }
        sort::unstable(&mut members, &Ord::cmp, control)?;
        Ok(Self {
            members,
            row_count,
            _memory: memory,
        })
    }

    /// The row of each member at a position.
    pub fn rows_at(&self, position: Coord) -> impl Iterator<Item = usize> {
        let key = key(position);
        let first = self.members.partition_point(|member| member.0 < key);
        let here = self.members[first..]
            .iter()
            .take_while(move |one| one.0 == key);
        here.map(|member| member.1 as usize)
    }
}

/// Adding zero turns -0 into 0.
fn key(position: Coord) -> [u64; 2] {
    [position.x, position.y].map(|value| (value + 0.0).to_bits())
}
