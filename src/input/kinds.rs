//! Checks and keeps the arguments that say what `mix` may place.

use maxcover_solver::{Kind, Shape};

use super::{arguments, shape};
use crate::server::memory::Reservation;
use crate::server::{Result, Value, elements, invalid, required};

/// The most bytes that a shape takes for a byte of its text.
const EXPANSION: usize = 16;

/// At least one shape, and as many counts, costs or both.
pub struct Kinds {
    pub shapes: Vec<Shape>,
    counts: Option<Vec<u64>>,
    /// Given just when the budget is.
    pub costs: Option<Vec<f64>>,
    pub budget: Option<f64>,
    _memory: Reservation,
}

impl Kinds {
    pub fn read([shapes, counts, costs, budget]: [Option<Value>; 4]) -> Result<Self> {
        let shapes = required("shapes", shapes)?;
        let budget = arguments::budget(budget)?;
        let missing = match (counts, costs, budget) {
            (_, Some(_), None) => Some("costs needs a budget"),
            (_, None, Some(_)) => Some("budget needs costs"),
            (None, None, None) => Some("mix needs counts, or costs and a budget"),
            _ => None,
        };
        if let Some(message) = missing {
            let hint = "Pass counts, or costs and budget, or all three.";
            return Err(invalid(message).hint(hint).into());
        }

        let mut memory = Reservation::new(EXPANSION * shapes.bytes().len())?;
        let shapes = elements("shapes", shapes, &mut memory, |_, text| {
            shape::parse(text.bytes())
        })?;
        if shapes.is_empty() {
            return Err(invalid("shapes must not be empty").into());
        }
        let count = |name: &str, count: Value| arguments::big_count(name, 0, count);
        let counts = counts.map(|array| elements("counts", array, &mut memory, count));
        let counts = counts.transpose()?;
        let costs = costs.map(|array| elements("costs", array, &mut memory, arguments::amount));
        let costs = costs.transpose()?;
        let lengths = [
            ("counts", counts.as_ref().map(Vec::len)),
            ("costs", costs.as_ref().map(Vec::len)),
        ];
        let wanted = shapes.len();
        for (name, length) in lengths {
            if let Some(length) = length.filter(|length| *length != wanted) {
                let message =
                    format!("{name} must have as many elements as shapes, {wanted}, not {length}");
                return Err(invalid(message).into());
            }
        }
        memory.grow(wanted * size_of::<Kind>())?;
        Ok(Self {
            shapes,
            counts,
            costs,
            budget,
            _memory: memory,
        })
    }

    /// As the solver takes them.
    pub fn list(&self) -> Vec<Kind<'_>> {
        let kind = |(index, shape): (usize, _)| Kind {
            shape,
            count: self.counts.as_ref().map(|counts| counts[index]),
            cost: self.costs.as_ref().map_or(0.0, |costs| costs[index]),
        };
        self.shapes.iter().enumerate().map(kind).collect()
    }
}
