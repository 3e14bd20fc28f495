use maxcover_formats::state;

/// Any bytes are read or refused, and a state has valid points and only one encoding.
pub fn check(input: &[u8]) {
    let Ok((header, points)) = state::read(input) else {
        return;
    };
    let points: Vec<_> = points.collect();
    for point in &points {
        assert!(point.x.is_finite() && point.y.is_finite());
        assert!(point.weight.is_finite() && point.weight >= 0.0);
    }
    let mut written = vec![0; state::length(&header, points.len())];
    state::write(&header, &points, &mut written);
    assert_eq!(written, input);
}
