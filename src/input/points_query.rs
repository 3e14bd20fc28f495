//! Reads the query `points`.

use super::advice::Advice;
use super::columns::{Header, Weight};
use super::points::Points;
use super::query::{self, Reader};
use super::source::Source;
use crate::server::postgis::PostGis;
use crate::server::{Result, Row, Value};

pub fn read(query: Value, advice: &Advice, postgis: &PostGis) -> Result<(Points, Source)> {
    let mut reader = query::read("points", query, postgis, |mut header| {
        let point = header.required_spatial()?;
        let weight = Weight::of_points(&mut header, point.index)?;
        Ok(PointReader {
            point: point.index,
            points: Points::new(point.kind, weight.spreading()),
            weight,
            header,
        })
    })?;
    let source = reader.header.source;
    reader.points.finish(&source)?;
    let spread = reader.points.spread_dimension();
    reader.weight.advise(advice, spread, &source)?;
    Ok((reader.points, source))
}

struct PointReader {
    header: Header,
    point: usize,
    weight: Weight,
    points: Points,
}

impl Reader for PointReader {
    fn needed_columns(&self) -> usize {
        self.header.needed
    }

    #[inline(always)]
    fn add(&mut self, row: Row) -> Result<()> {
        let Header {
            source, postgis, ..
        } = &self.header;
        let (point, weight) = (row.get(self.point), self.weight.get(row));
        self.points.add(point, weight, source, postgis).map(drop)
    }
}
