use geo::{Geodesic, GeodesicArea, Length};
use geo_types::{LineString, Polygon};

use super::*;
use crate::geometry::Spheroid;

fn measure(kind: PathKind, path: &LineString) -> Result<f64, Error> {
    let end = path.0.len() as u32;
    let spread = Spread {
        vertices: &path.0,
        paths: &[Path { end, kind }],
        rows: &[SpreadRow {
            end: 1,
            weight: 1.0,
        }],
        by_measure: true,
    };
    let (surface, control) = (Surface::Globe(Spheroid::WGS84), Control::unlimited());
    SpreadDemand::new(&[], spread, surface, &control).map(|demand| demand.total_weight)
}

#[test]
fn the_globe_is_measured_as_geographiclib_does() {
    let mut random = fastrand::Rng::with_seed(0);
    let corners = [(45.0, 35.264), (180.0, 0.0), (0.0, 90.0), (-135.0, -10.0)];
    for case in 0..200 {
        let middle = geo::Point::from(corners[case % 4]);
        let size = 10_f64.powf(1.0 + 5.0 * random.f64());
        let corner = |step: u32| {
            let distance = size * (0.3 + random.f64());
            geo::Destination::destination(&Geodesic, middle, 9.0 * f64::from(step), distance)
        };
        let polygon = Polygon::new((0..40).rev().map(corner).collect(), Vec::new());
        let ring = polygon.exterior();
        let area = measure(PathKind::Shell, ring).unwrap() / polygon.geodesic_area_unsigned();
        let length = measure(PathKind::Line, ring).unwrap() / Geodesic.length(ring);
        // Great circles on a sphere are not quite the spheroid's geodesics.
        assert!((area - 1.0).abs() < 1e-4, "{case}: {area}");
        assert!((length - 1.0).abs() < 1e-6, "{case}: {length}");
    }
}

#[test]
fn a_line_between_two_faces_counts_once() {
    for step in 0..8 {
        let longitude = 45.0 * f64::from(step) - 180.0;
        let line = LineString::from(vec![
            (longitude, -80.0),
            (longitude, 0.0),
            (longitude, 10.0),
        ]);
        let length = measure(PathKind::Line, &line).unwrap() / Geodesic.length(&line);
        assert!((length - 1.0).abs() < 1e-7, "{longitude}: {length}");
    }
}

#[test]
fn a_ring_around_the_globe_is_refused() {
    let ring = LineString::from(vec![
        (0.0, 30.0),
        (90.0, -30.0),
        (180.0, 30.0),
        (-90.0, -30.0),
    ]);
    let refusal = Error::PolygonTooLarge { x: 0.0, y: 30.0 };
    assert_eq!(measure(PathKind::Shell, &ring), Err(refusal));
}
