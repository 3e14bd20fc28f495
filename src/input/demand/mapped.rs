//! Demand that is points on the map.

use maxcover_solver::Point;

use super::{Needs, select};
use crate::input::advice::Advice;
use crate::input::columns::{Field, Header, Weight};
use crate::input::ids::{IdType, Ids};
use crate::input::points::Points;
use crate::input::query::{self, Reader};
use crate::input::source::Source;
use crate::input::surface::Space;
use crate::server::postgis::PostGis;
use crate::server::{Counted, Error, Result, Row, Value};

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
    pub space: Space,
    pub source: Source,
    /// What a message calls the spatial column.
    pub label: String,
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
    pub fn read(query: Value, naming: Naming, advice: &Advice, postgis: &PostGis) -> Result<Self> {
        let start = |header| MapReader::new(header, naming);
        let reader = query::read("demand", query, postgis, start)?;
        reader.weight.advise(advice, &reader.header.source)?;
        let skipped = reader.points.skipped;
        let mut mapped = Self {
            space: reader.points.space(),
            points: reader.points.into_items(),
            source: reader.header.source,
            label: reader.point.label,
            ids: reader.ids.map(|(_, ids)| ids),
            needs: reader.needs,
            unplaced: reader.unplaced,
            skipped: skipped.no_point + skipped.no_weight > 0,
        };
        mapped.points.shrink();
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

struct MapReader {
    header: Header,
    point: Field<bool>,
    weight: Weight,
    points: Points,
    ids: Option<(Field<IdType>, Ids)>,
    needs: Option<Needs>,
    unplaced: Option<Unplaced>,
}

impl MapReader {
    fn new(mut header: Header, naming: Naming) -> Result<Self> {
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
        Ok(Self {
            weight: Weight::of_demand(&mut header, point.index, true)?,
            points: Points::new(point.kind),
            unplaced: required.map(|id| Unplaced {
                ids: Ids::new(id.kind),
                weights: Counted::default(),
            }),
            ids: id.map(|id| {
                let ids = Ids::new(id.kind);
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
        let before = self.points.as_slice().len();
        let added = self.points.add(point, weight, source, postgis);
        added.map_err(|error| self.explain(error, row))?;
        if self.points.as_slice().len() == before {
            return self.add_unplaced(row);
        }
        if let Some((field, ids)) = &mut self.ids {
            match field.get(row) {
                Some(id) => ids.push(id)?,
                None if self.unplaced.is_some() => return Err(field.is_null().into()),
                None => self.ids = None,
            }
        }
        self.needs.as_mut().map_or(Ok(()), |needs| needs.add(row))
    }
}
