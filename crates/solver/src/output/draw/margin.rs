//! Outlines that hold each counted point wherever it really is.

use std::f64::consts::{PI, TAU};

use geo_types::{Coord, Geometry};

use super::plane::{Placed, ROUND_CORNERS};
use super::{globe, simplest};
use crate::base::{Control, Error};
use crate::geometry::globe::Globe;
use crate::geometry::margin::Margin;
use crate::geometry::vector::length;
use crate::geometry::{Band, Form, Pose, Surface};

/// No drawn edge lies this far inside the true one, as a fraction of the shape's larger half size.
pub(crate) const RIM: f64 = 1e-3;

/// `excess` is how far the margin around any counted point sticks out of the shape, in unit space.
/// `rim` has the offsets of those whose margin comes within [`RIM`] of its edge.
pub(crate) fn outline(
    margin: &Margin,
    surface: Surface,
    Pose {
        center, rotation, ..
    }: Pose,
    excess: f64,
    rim: &[Coord],
    control: &Control,
) -> Result<Geometry, Error> {
    let (form, map) = (&margin.form.turned(rotation), margin.map.turned(rotation));
    let placed = Placed::new(form, center);
    let depth = match surface {
        Surface::Plane => placed.safe_depth(),
        Surface::Globe(_) => globe::greatest_stray(form),
    };
    let band = Band {
        inner: excess,
        outer: excess.max(0.0) + 3.0 * depth,
    };
    // The polygon inscribed in a round shape must also take in one drawn around each margin.
    let (mut corners, mut memory) = (Vec::new(), control.reserve(0)?);
    if matches!(form, Form::Disk { .. } | Form::Ellipse { .. }) {
        let inradius = (PI / ROUND_CORNERS as f64).cos();
        let circle: [Coord; ROUND_CORNERS] = std::array::from_fn(|corner| {
            let angle = TAU * corner as f64 / ROUND_CORNERS as f64;
            Coord::from(angle.sin_cos()) * (margin.width / inradius)
        });
        for &offset in rim {
            control.check()?;
            memory.grow(&mut corners, ROUND_CORNERS)?;
            let around = circle.iter().map(|&way| offset + way);
            corners.extend(around.filter(|&at| length(map.unit_of(at)) > inradius - depth));
        }
    }
    Ok(simplest(match surface {
        Surface::Plane => {
            corners.iter_mut().for_each(|at| *at = center + *at);
            placed.with_depth(depth, band, &corners)
        }
        Surface::Globe(spheroid) => {
            let earth = Globe::new(spheroid);
            for at in &mut corners {
                control.check()?;
                *at = earth.travel(center, *at);
            }
            globe::outline(form, spheroid, center, band, &corners)
        }
    }))
}
