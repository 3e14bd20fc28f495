//! The text of a shape, which is also how it is stored:
//!
//! ```text
//! disk(15000)
//! rectangle(200, 100)
//! ellipse(3, 2, 0.5)
//! polygon((0 0,4 0,0 3,0 0)) anchor(1 1)
//! multipolygon(((0 0,4 0,0 3,0 0)),((5 0,9 0,9 3,5 0))) anchor(1 1)
//! with_margin(disk(15000), 100)
//! spaced(rotating(rectangle(4, 3), 4), 10)
//! disjoint(disk(1))
//! ```
//!
//! Numbers are printed with the fewest digits that read back exactly.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;

use geo_types::{Coord, LineString, MultiPolygon, Polygon};
use maxcover_solver::{Form, MAX_WRAPPERS, Shape, Wrapper};

/// Several times what the largest polygon prints, and a bound on what parsing allocates.
const MAX_LENGTH: usize = 256 * 1024;

/// Why a text is not a shape.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The text breaks the grammar.
    #[error("expected {expected} at character {position}")]
    Syntax {
        /// What would have been right.
        expected: &'static str,
        /// From 1.
        position: usize,
    },
    /// The text is too long to be tried.
    #[error("the text has {0} bytes, and the limit is {MAX_LENGTH}")]
    TooLong(usize),
    /// The text is well formed, but its numbers are no shape.
    #[error(transparent)]
    Invalid(#[from] maxcover_solver::Error),
}

/// Reads a shape. Case and spacing are free.
pub fn parse(text: &[u8]) -> Result<Shape, Error> {
    cancellable_parse(text, &|| false)
}

/// [`parse`], which gives up validating a polygon once `is_cancelled` says so.
pub fn cancellable_parse(text: &[u8], is_cancelled: &dyn Fn() -> bool) -> Result<Shape, Error> {
    if text.len() > MAX_LENGTH {
        return Err(Error::TooLong(text.len()));
    }
    let mut parser = Parser { text, rest: text };
    let shape = parser.shape(MAX_WRAPPERS, is_cancelled)?;
    match parser.skip_spaces() {
        [] => Ok(shape),
        _ => Err(parser.expected("the end")),
    }
}

/// Prints a shape. Equal shapes print the same.
pub fn print(shape: &Shape) -> String {
    let wrap = |inner: String, wrapper: &Wrapper| match *wrapper {
        Wrapper::Margin(distance) => format!("with_margin({inner}, {})", Number(distance)),
        Wrapper::Rotating(None) => format!("rotating({inner})"),
        Wrapper::Rotating(Some(steps)) => format!("rotating({inner}, {steps})"),
        Wrapper::Spaced(distance) => format!("spaced({inner}, {})", Number(distance)),
        Wrapper::Disjoint => format!("disjoint({inner})"),
    };
    shape.wrappers().iter().fold(print_form(shape.form()), wrap)
}

fn print_form(form: &Form) -> String {
    match form {
        Form::Disk { radius } => format!("disk({})", Number(*radius)),
        &Form::Rectangle {
            width,
            height,
            rotation,
        } => print_oriented("rectangle", width, height, rotation),
        &Form::Ellipse {
            radius_x,
            radius_y,
            rotation,
        } => print_oriented("ellipse", radius_x, radius_y, rotation),
        Form::Polygon {
            outline, anchor, ..
        } => {
            let parts: Vec<_> = outline.iter().map(print_rings).collect();
            let anchor = print_positions(&[*anchor]);
            match &parts[..] {
                [only] => format!("polygon{only} anchor{anchor}"),
                _ => format!("multipolygon({}) anchor{anchor}", parts.join(",")),
            }
        }
    }
}

fn print_rings(part: &Polygon) -> String {
    let rings = std::iter::once(part.exterior()).chain(part.interiors());
    let rings: Vec<_> = rings.map(|ring| print_positions(&ring.0)).collect();
    format!("({})", rings.join(","))
}

fn print_oriented(name: &str, first: f64, second: f64, rotation: f64) -> String {
    let (first, second) = (Number(first), Number(second));
    if rotation == 0.0 {
        format!("{name}({first}, {second})")
    } else {
        format!("{name}({first}, {second}, {})", Number(rotation))
    }
}

fn print_positions(positions: &[Coord]) -> String {
    let pair = |at: &Coord| format!("{} {}", Number(at.x), Number(at.y));
    let pairs: Vec<_> = positions.iter().map(pair).collect();
    format!("({})", pairs.join(","))
}

/// Prints a number much as PostgreSQL prints float8.
#[derive(Clone, Copy, Debug)]
pub struct Number(pub f64);

impl Display for Number {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.0 {
            0.0 => out.write_str("0"),
            f64::INFINITY => out.write_str("Infinity"),
            f64::NEG_INFINITY => out.write_str("-Infinity"),
            value if (1e-4..1e15).contains(&value.abs()) => write!(out, "{value}"),
            value => write!(out, "{value:e}"),
        }
    }
}

struct Parser<'a> {
    text: &'a [u8],
    rest: &'a [u8],
}

/// Reads what follows the shape in a wrapper's arguments.
type Arguments<'a> = fn(&mut Parser<'a>) -> Result<Wrapper, Error>;

impl<'a> Parser<'a> {
    const WRAPPERS: [(&'static str, Arguments<'a>); 4] = [
        ("with_margin", |rest| rest.distance().map(Wrapper::Margin)),
        ("rotating", |rest| rest.steps().map(Wrapper::Rotating)),
        ("spaced", |rest| rest.distance().map(Wrapper::Spaced)),
        ("disjoint", |_| Ok(Wrapper::Disjoint)),
    ];

    /// A shape inside at most `wrappers` of them.
    fn shape(&mut self, wrappers: usize, is_cancelled: &dyn Fn() -> bool) -> Result<Shape, Error> {
        let shape = if self.accept("disk") {
            Shape::disk(self.parenthesized(Self::number)?)
        } else if self.accept("rectangle") {
            let [width, height, rotation] = self.parenthesized(Self::sizes_and_rotation)?;
            Shape::rectangle(width, height, rotation)
        } else if self.accept("ellipse") {
            let [radius_x, radius_y, rotation] = self.parenthesized(Self::sizes_and_rotation)?;
            Shape::ellipse(radius_x, radius_y, rotation)
        } else if self.accept("polygon") {
            let outline = self.rings()?;
            Shape::cancellable_polygon(outline, self.anchor()?, is_cancelled)
        } else if self.accept("multipolygon") {
            let outline = MultiPolygon(self.list(Self::rings)?);
            Shape::cancellable_polygon(outline, self.anchor()?, is_cancelled)
        } else {
            let Some((_, arguments)) = Self::WRAPPERS.iter().find(|it| self.accept(it.0)) else {
                return Err(self.expected("disk, rectangle, ellipse or polygon"));
            };
            let limit = MAX_WRAPPERS;
            let fewer = wrappers.checked_sub(1);
            let fewer = fewer.ok_or(maxcover_solver::Error::TooManyWrappers { limit })?;
            self.parenthesized(|parser| {
                let inner = parser.shape(fewer, is_cancelled)?;
                Ok(inner.wrapped(arguments(parser)?))
            })?
        };
        Ok(shape?)
    }

    fn rings(&mut self) -> Result<Polygon, Error> {
        let mut rings = self.list(|ring| ring.list(Self::position).map(LineString))?;
        Ok(Polygon::new(rings.remove(0), rings))
    }

    fn anchor(&mut self) -> Result<Option<Coord>, Error> {
        let anchor = self.accept("anchor");
        anchor
            .then(|| self.parenthesized(Self::position))
            .transpose()
    }

    fn distance(&mut self) -> Result<f64, Error> {
        self.require(",", "a comma")?;
        self.number()
    }

    fn steps(&mut self) -> Result<Option<i32>, Error> {
        let steps = self.accept(",").then(|| self.numeral("an integer"));
        steps.transpose()
    }

    fn sizes_and_rotation(&mut self) -> Result<[f64; 3], Error> {
        let first = self.number()?;
        self.require(",", "a comma")?;
        let second = self.number()?;
        let rotation = self.accept(",").then(|| self.number()).transpose()?;
        Ok([first, second, rotation.unwrap_or(0.0)])
    }

    fn position(&mut self) -> Result<Coord, Error> {
        let (x, y) = (self.number()?, self.number()?);
        Ok(Coord { x, y })
    }

    fn number(&mut self) -> Result<f64, Error> {
        // Adding 0 turns -0 into 0, which is how it prints.
        Ok(self.numeral::<f64>("a number")? + 0.0)
    }

    fn numeral<T: FromStr>(&mut self, name: &'static str) -> Result<T, Error> {
        let rest = self.skip_spaces();
        let in_number = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        let (digits, after) = rest.split_at(rest.iter().take_while(in_number).count());
        let number = str::from_utf8(digits)
            .ok()
            .and_then(|digits| digits.parse().ok());
        let number = number.ok_or_else(|| self.expected(name))?;
        self.rest = after;
        Ok(number)
    }

    /// One item or more.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        self.parenthesized(|parser| {
            let mut items = vec![item(parser)?];
            while parser.accept(",") {
                items.push(item(parser)?);
            }
            Ok(items)
        })
    }

    fn parenthesized<T>(
        &mut self,
        inside: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.require("(", "an opening parenthesis")?;
        let value = inside(self)?;
        self.require(")", "a closing parenthesis")?;
        Ok(value)
    }

    fn require(&mut self, token: &str, name: &'static str) -> Result<(), Error> {
        let found = self.accept(token);
        found.then_some(()).ok_or_else(|| self.expected(name))
    }

    fn accept(&mut self, token: &str) -> bool {
        match self.skip_spaces().split_at_checked(token.len()) {
            Some((start, after)) if start.eq_ignore_ascii_case(token.as_bytes()) => {
                self.rest = after;
                true
            }
            _ => false,
        }
    }

    fn skip_spaces(&mut self) -> &'a [u8] {
        self.rest = self.rest.trim_ascii_start();
        self.rest
    }

    fn expected(&self, expected: &'static str) -> Error {
        let position = self.text.len() - self.rest.len() + 1;
        Error::Syntax { expected, position }
    }
}
