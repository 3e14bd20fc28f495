//! Demand that lies on the map.

use maxcover_solver::Point;

use super::{Needs, select};
use crate::input::advice::Advice;
use crate::input::columns::{Field, Header, Weight};
use crate::input::ids::{IdType, Ids};
use crate::input::points::{Added, Points};
use crate::input::query::{self, Reader};
use crate::input::source::Source;
use crate::input::spread::{SpreadRows, Spreading};
use crate::input::surface::Space;
use crate::server::postgis::PostGis;
use crate::server::{Counted, Error, Result, Row, Value, check_for_interrupts};

/// What a function does with the ids of points.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    Unused,
    /// They are kept for an error's sake, if each point has one.
    Optional,
    /// Each row has one, and they are put in ascending order.
    Required,
}

pub struct Mapped {
    pub points: Counted<Point>,
    pub spread: SpreadRows,
    pub space: Space,
    pub source: Source,
    /// What a message calls the spatial column.
    pub label: String,
    /// Those of the points, and then those of the other rows.
    pub ids: Option<Ids>,
    pub needs: Option<Needs>,
    /// Where ids are required.
    pub unplaced: Option<Unplaced>,
    /// Whether any row was left out for a NULL weight, or a NULL or empty point.
    pub skipped: bool,
}

/// The rows that have a weight but no point.
pub struct Unplaced {
    pub ids: Ids,
    pub weights: Counted<f64>,
}

impl Mapped {
    /// `has_capacity` is whether the sites have.
    pub fn read(
        query: Value,
        naming: Naming,
        has_capacity: bool,
        advice: &Advice,
        postgis: &PostGis,
    ) -> Result<Self> {
        let start = |header| MapReader::new(header, naming, has_capacity);
        let mut reader = query::read("demand", query, postgis, start)?;
        let source = &reader.header.source;
        reader.points.finish(source)?;
        reader
            .weight
            .advise(advice, reader.points.spread_dimension(), source)?;
        let (space, skipped) = (reader.points.space(), reader.points.skipped);
        let (points, spread) = reader.points.into_rows();
        let mut mapped = Self {
            points,
            spread,
            space,
            source: reader.header.source,
            label: reader.point.label,
            ids: reader.ids.map(|(_, ids)| joined(ids)).transpose()?,
            needs: reader.needs,
            unplaced: reader.unplaced,
            skipped: skipped.no_point + skipped.no_weight > 0,
        };
        mapped.sort()?;
        Ok(mapped)
    }

    fn sort(&mut self) -> Result<()> {
        let (Some(ids), Some(unplaced)) = (&mut self.ids, &mut self.unplaced) else {
            return Ok(());
        };
        let order = ids.order(|a, b| {
            let [a, b] = [a, b].map(|index| self.points[index]);
            let by_position = a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y));
            by_position.then(a.weight.total_cmp(&b.weight))
        })?;
        *ids = ids.select(&order)?;
        self.points = select(&self.points, &order)?;
        if let Some(needs) = &mut self.needs {
            needs.values = select(&needs.values, &order)?;
        }
        let Unplaced { ids, weights } = unplaced;
        let order = ids.order(|a, b| weights[a].total_cmp(&weights[b]))?;
        (*ids, *weights) = (ids.select(&order)?, select(weights, &order)?);
        Ok(())
    }
}

fn joined([mut ids, more]: [Ids; 2]) -> Result<Ids> {
    for row in 0..more.len() {
        check_for_interrupts()?;
        ids.push(more.get(row))?;
    }
    Ok(ids)
}

struct MapReader {
    header: Header,
    point: Field<bool>,
    weight: Weight,
    points: Points,
    /// Those of the points, and those of the other rows.
    ids: Option<(Field<IdType>, [Ids; 2])>,
    needs: Option<Needs>,
    unplaced: Option<Unplaced>,
}

impl MapReader {
    fn new(mut header: Header, naming: Naming, has_capacity: bool) -> Result<Self> {
        let id = match naming {
            Naming::Required => {
                let why = "The rows of assign name each demand by its id.";
                Some(header.required_id("id", why)?)
            }
            Naming::Optional | Naming::Unused => header.id("id")?,
        };
        let id = id.filter(|_| naming != Naming::Unused);
        let needs = Needs::find(&mut header)?;
        let point = header.required_spatial()?;
        let required = id.as_ref().filter(|_| naming == Naming::Required);
        let weight = Weight::of_demand(&mut header, point.index, true)?;
        let spreading = if naming == Naming::Required {
            Spreading::Refused("assign")
        } else if has_capacity {
            Spreading::Refused("column \"capacity\" of sites")
        } else if needs.is_some() {
            Spreading::Refused("column \"needs\" of demand")
        } else {
            weight.spreading()
        };
        Ok(Self {
            weight,
            points: Points::new(point.kind, spreading),
            unplaced: required.map(|id| Unplaced {
                ids: Ids::new(id.kind),
                weights: Counted::default(),
            }),
            ids: id.map(|id| {
                let ids = [(); 2].map(|()| Ids::new(id.kind));
                (id, ids)
            }),
            header,
            point,
            needs,
        })
    }

    /// Says which column an error from `Points` is about.
    #[cold]
    fn explain(&self, error: Error, row: Row) -> Error {
        let of_weight = self.weight.checked(row).err();
        of_weight.unwrap_or_else(|| error.within(&self.point.label))
    }

    #[cold]
    fn add_unplaced(&mut self, row: Row) -> Result<()> {
        let (Some((id, _)), Some(unplaced)) = (&self.ids, &mut self.unplaced) else {
            return Ok(());
        };
        if let Some(weight) = self.weight.checked(row)? {
            unplaced.ids.push(id.required(row)?)?;
            unplaced.weights.push(weight)?;
        }
        Ok(())
    }
}

impl Reader for MapReader {
    fn needed_columns(&self) -> usize {
        self.header.needed
    }

    #[inline(always)]
    fn add(&mut self, row: Row) -> Result<()> {
        let (source, postgis) = (&self.header.source, &self.header.postgis);
        let (point, weight) = (row.get(self.point.index), self.weight.get(row));
        let added = self.points.add(point, weight, source, postgis);
        let added = added.map_err(|error| self.explain(error, row))?;
        if added == Added::Nothing {
            return self.add_unplaced(row);
        }
        if let Some((field, ids)) = &mut self.ids {
            match field.get(row) {
                Some(id) => ids[usize::from(added == Added::Spread)].push(id)?,
                None if self.unplaced.is_some() => return Err(field.is_null().into()),
                None => self.ids = None,
            }
        }
        self.needs.as_mut().map_or(Ok(()), |needs| needs.add(row))
    }
}
