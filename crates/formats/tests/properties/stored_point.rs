use maxcover_formats::stored_point::{self, Stored};

/// Any bytes are read or refused, and a point's coordinates are adjacent, aligned doubles in them.
pub fn check(input: &[u8]) {
    let Stored::Point { srid, position } = stored_point::read(input) else {
        return;
    };
    assert!((-(1 << 20)..1 << 20).contains(&srid));
    let doubles = input[4..].as_chunks().0;
    let wanted = [position.x, position.y].map(f64::to_ne_bytes);
    assert!(doubles.windows(2).any(|pair| pair == wanted));
}
