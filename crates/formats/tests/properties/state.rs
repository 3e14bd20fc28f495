use maxcover_formats::state;
use maxcover_solver::{PathKind, Spread};

/// Any bytes are read or refused, and a state has valid rows and only one encoding.
pub fn check(input: &[u8]) {
    let Ok((header, body)) = state::read(input) else {
        return;
    };
    let points: Vec<_> = body.points().collect();
    for point in &points {
        assert!(point.x.is_finite() && point.y.is_finite());
        assert!(point.weight.is_finite() && point.weight >= 0.0);
    }
    let spread = Spread {
        vertices: &body.vertices().collect::<Vec<_>>(),
        paths: &body.paths().collect::<Vec<_>>(),
        rows: &body.rows().collect::<Vec<_>>(),
        by_measure: false,
    };
    let (mut next_path, mut next_vertex) = (0, 0);
    for row in spread.rows {
        assert!(row.weight.is_finite() && row.weight >= 0.0);
        let paths = &spread.paths[next_path..row.end as usize];
        assert_ne!(paths[0].kind, PathKind::Hole);
        for path in paths {
            assert_eq!(path.kind.min(PathKind::Shell), paths[0].kind);
            let vertices = &spread.vertices[next_vertex..path.end as usize];
            assert!(!vertices.is_empty());
            assert!(
                vertices
                    .iter()
                    .all(|at| at.x.is_finite() && at.y.is_finite())
            );
            next_vertex += vertices.len();
        }
        next_path += paths.len();
    }
    assert_eq!(
        (next_path, next_vertex),
        (spread.paths.len(), spread.vertices.len())
    );
    let mut written = vec![0; state::length(&header, &points, spread)];
    state::write(&header, &points, spread, &mut written);
    assert_eq!(written, input);
}
