use maxcover_formats::ewkb;

/// Any bytes are read or refused, and each polygon that was read survives writing.
pub fn check(input: &[u8]) {
    let Ok(features) = ewkb::features(input) else {
        return;
    };
    let srid = ewkb::header(input).expect("it was just read").srid;
    for polygon in features.polygons {
        let written = ewkb::write(&polygon.clone().into(), srid);
        assert_eq!(ewkb::header(&written).unwrap().srid, srid);
        let read = ewkb::features(&written).unwrap().polygons;
        // NaN differs from itself.
        if polygon.eq(&polygon.clone()) {
            assert_eq!(read, [polygon]);
        }
    }
}
