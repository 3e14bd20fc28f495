//! Finds the weight among the columns of `points` or `demand`.

use super::column::Column;
use super::identifier::has_name_of_id;
use super::{Field, Header, NumberType, Origin, refusal};
use crate::input::advice::Advice;
use crate::input::source::Source;
use crate::input::spread::{Dimension, Spreading};
use crate::server::{Result, Row};

/// Where a row holds its weight.
pub struct Weight {
    /// With none, each row weighs 1, or its measure.
    field: Option<Field<NumberType>>,
    doubt: Option<Doubt>,
}

/// Why the reading may not be what was meant.
enum Doubt {
    /// Only its position, by this `rule`, makes the column the weight.
    Unnamed {
        name: String,
        origin: Option<Origin>,
        rule: &'static str,
    },
    /// There is no weight, though this column could be one.
    Unused { name: String, as_number: String },
}

impl Weight {
    /// The second of two columns, or else the one named so. Only a lone point needs none.
    pub fn of_points(header: &mut Header, point: usize) -> Result<Self> {
        let (refusal, columns) = (header.refusal(), &header.columns);
        let index = match (point, columns.len(), &header.named("weight")[..]) {
            (0, 1, _) => return Ok(Self::none(None)),
            (0, 2, _) => 1,
            (_, _, &[only]) => only,
            (_, _, []) => return Err(refusal.no_weight(&columns[point]).into()),
            (_, _, &[first, ..]) => {
                return Err(refusal.two_weights(&columns[point], &columns[first]).into());
            }
        };
        let rule = "The second of two columns is always the weight.";
        Self::at(header, index, point, rule)
    }

    /// The column named so, or else a number that is alone with the point. The query's other
    /// columns must have been found. `main` is its point if `is_point`, and otherwise its id.
    pub fn of_demand(header: &mut Header, main: usize, is_point: bool) -> Result<Self> {
        let rule = "A number that is the only column beside the point is the weight.";
        if let Some(index) = header.position("weight")? {
            return Self::at(header, index, main, rule);
        }
        let Source { point, others, .. } = &header.source;
        let is_unused = |column: &&Column| column.sql != *point && !others.contains(&column.sql);
        if is_point && header.columns.len() == 2 {
            let other = &header.columns[1 - main];
            if is_unused(&other) && other.is_amount() {
                return Self::at(header, 1 - main, main, rule);
            }
        }
        let refusal = header.refusal();
        let mut numbers = header.columns.iter().filter(|column| column.is_amount());
        let unused = refusal.likely_weight(&[]).or(numbers.find(is_unused));
        Ok(Self::none(unused.map(|column| Doubt::Unused {
            name: column.name.clone(),
            as_number: refusal::as_number(column),
        })))
    }

    fn none(doubt: Option<Doubt>) -> Self {
        Self { field: None, doubt }
    }

    fn at(header: &mut Header, index: usize, main: usize, rule: &'static str) -> Result<Self> {
        let column = &header.columns[index];
        let Some(kind) = NumberType::of(column.base_type) else {
            let main = &header.columns[main];
            return Err(header.refusal().weight_is_no_number(main, column).into());
        };
        let doubt = (!column.is_named("weight")).then(|| Doubt::Unnamed {
            name: column.name.clone(),
            origin: header.origins[index],
            rule,
        });
        header.source.weight = Some(column.sql.clone());
        let field = Some(header.field(index, kind));
        Ok(Self { field, doubt })
    }

    #[inline(always)]
    pub fn get(&self, row: Row) -> Option<f64> {
        match &self.field {
            Some(field) => field.get(row),
            None => Some(1.0),
        }
    }

    /// The same, but refuses a weight that is negative or not finite.
    #[inline]
    pub fn checked(&self, row: Row) -> Result<Option<f64>> {
        let field = self.field.as_ref();
        field.map_or(Ok(Some(1.0)), |field| field.amount(row))
    }

    pub fn spreading(&self) -> Spreading {
        match self.field {
            Some(_) => Spreading::Weighted,
            None => Spreading::ByMeasure,
        }
    }

    /// Warns of an id that is taken as the weight, or of a number that is not.
    pub fn advise(
        &self,
        advice: &Advice,
        spread: Option<Dimension>,
        source: &Source,
    ) -> Result<()> {
        match &self.doubt {
            Some(Doubt::Unnamed { name, origin, rule })
                if has_name_of_id(name) || origin.is_some_and(Origin::is_key) =>
            {
                advice.id_as_weight(name, rule, spread, source)
            }
            Some(Doubt::Unused { name, as_number }) => {
                advice.unused_number(name, as_number, spread, source)
            }
            _ => Ok(()),
        }
    }
}
