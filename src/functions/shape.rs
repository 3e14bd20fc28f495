//! The type `maxcover.shape` and its constructors. A shape is stored as its canonical text.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;

use geo_types::MultiPolygon;
use maxcover_formats::shape_text;
use maxcover_solver::{Error as Refusal, Features, Shape, Wrapper};
use pgrx::PgLogLevel;
use pgrx::PgSqlErrorCode::ERRCODE_WARNING;
use pgrx::pg_sys::{self, Datum};

use crate::input::places::Places;
use crate::input::reference_system::{Axes, ReferenceSystem};
use crate::input::shape::parse;
use crate::server::postgis::PostGis;
use crate::server::{
    Call, Report, Result, Value, cancellable, invalid, sql_function, varlena_from,
};

sql_function!(maxcover_shape_in => input);
sql_function!(maxcover_shape_out => output);
sql_function!(maxcover_shape_recv => receive);
sql_function!(maxcover_shape_send => send);
sql_function!(maxcover_disk => disk);
sql_function!(maxcover_rectangle => rectangle);
sql_function!(maxcover_ellipse => ellipse);
sql_function!(maxcover_polygon => polygon);
sql_function!(maxcover_with_margin => with_margin);
sql_function!(maxcover_rotating => rotating);
sql_function!(maxcover_spaced => spaced);
sql_function!(maxcover_disjoint => disjoint);

fn store(shape: &Shape) -> Result<Option<Datum>> {
    Ok(Some(varlena_from(shape_text::print(shape).as_bytes())))
}

fn input(call: &mut Call) -> Result<Option<Datum>> {
    store(&parse(call.strict_argument(0).cstring().to_bytes())?)
}

fn output(call: &mut Call) -> Result<Option<Datum>> {
    let text = call.strict_argument(0).bytes();
    // SAFETY: the server copies that many bytes, and terminates them.
    let copy = unsafe { pg_sys::pnstrdup(text.as_ptr().cast(), text.len()) };
    Ok(Some(copy.into()))
}

/// The binary form is the text, which is ASCII in every encoding.
fn receive(call: &mut Call) -> Result<Option<Datum>> {
    let message: pg_sys::StringInfo = call.strict_argument(0).datum().cast_mut_ptr();
    // SAFETY: a receive function's argument is a string buffer, of which this takes the rest.
    let text = unsafe {
        let length: c_int = (*message).len - (*message).cursor;
        let start = pg_sys::pq_getmsgbytes(message, length);
        std::slice::from_raw_parts(start.cast(), length as usize)
    };
    store(&parse(text)?)
}

fn send(call: &mut Call) -> Result<Option<Datum>> {
    Ok(Some(varlena_from(call.strict_argument(0).bytes())))
}

fn numbers<const N: usize>(call: &Call) -> [f64; N] {
    std::array::from_fn(|index| call.strict_argument(index).float8())
}

fn disk(call: &mut Call) -> Result<Option<Datum>> {
    let [radius] = numbers(call);
    store(&Shape::disk(radius)?)
}

fn rectangle(call: &mut Call) -> Result<Option<Datum>> {
    let [width, height, rotation] = numbers(call);
    store(&Shape::rectangle(width, height, rotation)?)
}

fn ellipse(call: &mut Call) -> Result<Option<Datum>> {
    let [radius_x, radius_y, rotation] = numbers(call);
    store(&Shape::ellipse(radius_x, radius_y, rotation)?)
}

/// The last polygon made at a call site. As an aggregate's argument it may be asked for in every
/// row, and checking it is slow.
struct LastPolygon {
    arguments: [Option<Box<[u8]>>; 2],
    text: String,
}

fn polygon(call: &mut Call) -> Result<Option<Datum>> {
    let (Some(outline), anchor) = (call.argument(0), call.argument(1)) else {
        return Ok(None);
    };
    let (last, warned) = call.cache(<(RefCell<Option<LastPolygon>>, Cell<bool>)>::default);
    let arguments = [Some(outline), anchor].map(|argument| argument.map(Value::bytes));
    if let Some(last) = &*last.borrow()
        && last.arguments.each_ref().map(Option::as_deref) == arguments
    {
        return Ok(Some(varlena_from(last.text.as_bytes())));
    }
    let text = shape_text::print(&make_polygon(
        outline,
        anchor,
        warned,
        &PostGis::find(call),
    )?);
    let stored = varlena_from(text.as_bytes());
    let arguments = arguments.map(|bytes| bytes.map(Box::from));
    last.replace(Some(LastPolygon { arguments, text }));
    Ok(Some(stored))
}

/// The shape that was last wrapped at a call site, by its text. A polygon is slow to read.
type LastWrapped = RefCell<Option<(Box<[u8]>, Shape)>>;

/// The first argument inside `wrapper`.
fn wrap(call: &mut Call, wrapper: Wrapper) -> Result<Option<Datum>> {
    let Some(text) = call.argument(0).map(Value::bytes) else {
        return Ok(None);
    };
    let last = call.cache(LastWrapped::default);
    let (text, shape) = match last.take() {
        Some(known) if *known.0 == *text => known,
        _ => (text.into(), parse(text)?),
    };
    last.replace(Some((text, shape.clone())));
    store(&shape.wrapped(wrapper)?)
}

fn with_margin(call: &mut Call) -> Result<Option<Datum>> {
    let distance = call.strict_argument(1).float8();
    wrap(call, Wrapper::Margin(distance))
}

/// NULL steps stand for any angle.
fn rotating(call: &mut Call) -> Result<Option<Datum>> {
    let steps = call.argument(1).map(Value::int4);
    wrap(call, Wrapper::Rotating(steps))
}

fn spaced(call: &mut Call) -> Result<Option<Datum>> {
    let distance = call.strict_argument(1).float8();
    wrap(call, Wrapper::Spaced(distance))
}

fn disjoint(call: &mut Call) -> Result<Option<Datum>> {
    wrap(call, Wrapper::Disjoint)
}

fn make_polygon(
    outline: Value,
    anchor: Option<Value>,
    warned: &Cell<bool>,
    postgis: &PostGis,
) -> Result<Shape> {
    let read = |name, geometry| Places::read(name, postgis.stroked_ewkb(name, geometry)?);
    let parts = read("outline", outline)?;
    let area = match (&parts.features.polygons[..], part_count(&parts.features)) {
        (_, 0) => return Err(Refusal::InvalidOutline("it is empty".to_owned()).into()),
        (areas, all) if areas.len() == all => MultiPolygon(areas.to_vec()),
        _ => return Err(wrong_type("outline", "a polygon or a multipolygon", &parts).into()),
    };
    let system = ReferenceSystem::of(parts.srid, postgis)?;
    if system.axes != Axes::Planar {
        let message = format!(
            "outline is in SRID {}, whose unit is {}",
            parts.srid,
            system.angle()
        );
        let report = invalid(message)
            .hint("Draw it in the points' units, or in metres for geography, or project it with ST_Transform.");
        if system.is_refused() {
            return Err(report.into());
        }
        if !warned.replace(true) {
            report.code(ERRCODE_WARNING).send(PgLogLevel::WARNING)?;
        }
    }
    let anchor = anchor.map(|anchor| -> Result<_> {
        let anchor = read("anchor", anchor)?;
        anchor.require_srid("outline", parts.srid)?;
        match (&anchor.features.points[..], part_count(&anchor.features)) {
            ([position], 1) => Ok(*position),
            _ => Err(wrong_type("anchor", "one point", &anchor).into()),
        }
    });
    let anchor = anchor.transpose()?;
    let shape = cancellable(|is_cancelled| Shape::cancellable_polygon(area, anchor, is_cancelled))?;
    shape.map_err(|refusal| match refusal {
        // PostGIS's reason says where the fault lies.
        Refusal::InvalidOutline(reason) => match postgis.invalidity(outline) {
            Ok(found) => Refusal::InvalidOutline(found.unwrap_or(reason)).into(),
            Err(error) => error,
        },
        other => other.into(),
    })
}

fn part_count(features: &Features) -> usize {
    features.points.len() + features.lines.len() + features.polygons.len()
}

fn wrong_type(name: &str, wanted: &str, given: &Places) -> Report {
    let given = match (given.type_name, part_count(&given.features)) {
        (_, 0) => "an empty geometry".to_owned(),
        (kind, 1) => format!("a {kind}"),
        (kind, parts) => format!("a {kind} of {parts} parts"),
    };
    invalid(format!("{name} must be {wanted}, not {given}"))
}
