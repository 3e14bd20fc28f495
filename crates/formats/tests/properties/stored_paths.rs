use geo_types::Coord;
use maxcover_formats::stored_paths::{self, Found, Sink};
use maxcover_formats::stored_point::{self, Stored};
use maxcover_solver::PathKind;

#[derive(Debug, Default)]
pub struct Paths {
    pub ended: Vec<(PathKind, Vec<Coord>)>,
    open: Vec<Coord>,
}

impl Sink for Paths {
    type Error = std::convert::Infallible;

    fn vertex(&mut self, at: Coord) -> Result<(), Self::Error> {
        self.open.push(at);
        Ok(())
    }

    fn end(&mut self, kind: PathKind) -> Result<(), Self::Error> {
        self.ended.push((kind, std::mem::take(&mut self.open)));
        Ok(())
    }
}

pub fn read(input: &[u8], deviation: f64) -> Option<(Found, Paths)> {
    let mut paths = Paths::default();
    let Ok(found) = stored_paths::read(input, deviation, &mut paths);
    found.map(|found| (found, paths))
}

/// Any bytes are read or refused. Each path ends, holes follow a shell, vertices that are on no
/// arc are aligned doubles of the input in its order, and a point is what `stored_point` reads.
pub fn check(input: &[u8]) {
    let Some((found, Paths { ended, open })) = read(input, f64::INFINITY) else {
        return;
    };
    assert!(open.is_empty());
    let mut before = PathKind::Points;
    for &(kind, _) in &ended {
        assert!(kind != PathKind::Hole || before >= PathKind::Shell);
        before = kind;
    }
    let bytes = |at: &Coord| [at.x, at.y].map(f64::to_ne_bytes);
    let mut vertices = ended.iter().flat_map(|path| &path.1).map(bytes);
    if let Stored::Point { srid, position } = stored_point::read(input) {
        assert_eq!(found.srid, srid);
        assert!(vertices.eq([bytes(&position)]));
    } else if !found.has_arcs {
        let mut pairs = input[4..].as_chunks().0.windows(2);
        assert!(vertices.all(|vertex| pairs.any(|pair| pair == vertex)));
    }
}
