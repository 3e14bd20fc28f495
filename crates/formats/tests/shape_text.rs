//! The text of shapes.

#[path = "properties/shape_text.rs"]
mod property;

use maxcover_formats::shape_text::{Error, cancellable_parse, parse, print};

#[test]
fn prints_one_text_for_each_shape() {
    for (given, canonical) in [
        (" DISK ( 1.5e4 ) ", "disk(15000)"),
        ("disk(5e-324)", "disk(5e-324)"),
        ("rectangle(2,1,-0)", "rectangle(2, 1)"),
        ("ellipse(1e15, .1, -3)", "ellipse(1e15, 0.1, -3)"),
        (
            "POLYGON((0 0, 3 0, 0 3))",
            "polygon((0 0,3 0,0 3,0 0)) anchor(1 1)",
        ),
        ("WITH_MARGIN ( disk(2),-0 )", "with_margin(disk(2), 0)"),
        (
            "with_margin(with_margin(polygon((0 0,3 0,0 3)),.1),2e-1)",
            "with_margin(with_margin(polygon((0 0,3 0,0 3,0 0)) anchor(1 1), 0.1), 0.2)",
        ),
        ("Rotating( disk(1) )", "rotating(disk(1))"),
        ("rotating(disk(1),+04)", "rotating(disk(1), 4)"),
        (
            "spaced(disjoint(rotating(disk(1),2147483647)),1E-7)",
            "spaced(disjoint(rotating(disk(1), 2147483647)), 1e-7)",
        ),
        (
            "multipolygon(((0 0,3 0,0 3)))",
            "polygon((0 0,3 0,0 3,0 0)) anchor(1 1)",
        ),
        (
            "MULTIPOLYGON (((0 0,3 0,0 3)), ((3 0,6 0,3 3)))",
            "multipolygon(((0 0,3 0,0 3,0 0)),((3 0,6 0,3 3,3 0))) anchor(2.5 1)",
        ),
    ] {
        assert_eq!(print(&parse(given.as_bytes()).unwrap()), canonical);
        property::check(given.as_bytes());
    }
}

#[test]
fn says_where_the_syntax_breaks() {
    for (given, message) in [
        (
            "",
            "expected disk, rectangle, ellipse or polygon at character 1",
        ),
        ("disk(1m)", "expected a number at character 6"),
        (
            "disk(1, 2)",
            "expected a closing parenthesis at character 7",
        ),
        ("ellipse(1)", "expected a comma at character 10"),
        ("with_margin(disk(1))", "expected a comma at character 20"),
        ("spaced(disk(1))", "expected a comma at character 15"),
        (
            "rotating(disk(1), 4.5)",
            "expected an integer at character 19",
        ),
        (
            "rotating(disk(1), 2147483648)",
            "expected an integer at character 19",
        ),
        (
            "disjoint(disk(1), 1)",
            "expected a closing parenthesis at character 17",
        ),
        (
            "multipolygon((0 0,1 0,0 1))",
            "expected an opening parenthesis at character 15",
        ),
        ("disk(1) x", "expected the end at character 9"),
    ] {
        assert_eq!(parse(given.as_bytes()).unwrap_err().to_string(), message);
    }
}

#[test]
fn the_longest_polygon_reads_back() {
    let count = maxcover_solver::MAX_VERTICES;
    let vertex = |index| {
        let (sin, cos) = (std::f64::consts::TAU * index as f64 / count as f64).sin_cos();
        format!("{:e} {:e}", (cos - 2.0) * 1e-40, (sin - 2.0) * 1e-40)
    };
    let vertices: Vec<_> = (0..count).map(vertex).collect();
    let text = format!("polygon(({}))", vertices.join(","));
    parse(text.as_bytes()).unwrap();
    property::check(text.as_bytes());
}

#[test]
fn wrappers_nest_up_to_a_limit() {
    let nested = |depth: usize| {
        let (open, close) = ("with_margin(".repeat(depth), ", 1)".repeat(depth));
        parse(format!("{open}disk(99){close}").as_bytes())
    };
    let limit = maxcover_solver::MAX_WRAPPERS;
    assert_eq!(nested(limit).unwrap().margin(), limit as f64);
    for depth in [limit + 1, 15_000] {
        let refusal = maxcover_solver::Error::TooManyWrappers { limit };
        assert_eq!(nested(depth), Err(refusal.into()));
    }
}

#[test]
fn every_kind_of_wrapper_counts_toward_the_limit() {
    for (open, close) in [("rotating(", ")"), ("spaced(", ", 1)"), ("disjoint(", ")")] {
        let nested = |depth| format!("{}disk(1){}", open.repeat(depth), close.repeat(depth));
        let limit = maxcover_solver::MAX_WRAPPERS;
        assert_eq!(
            print(&parse(nested(limit).as_bytes()).unwrap()),
            nested(limit)
        );
        for depth in [limit + 1, 15_000] {
            let refusal = maxcover_solver::Error::TooManyWrappers { limit };
            assert_eq!(parse(nested(depth).as_bytes()), Err(refusal.into()));
        }
    }
}

/// Thin triangles side by side, whose boxes all meet.
fn slanted_parts(count: usize) -> String {
    let part = |x| format!("(({x} 1,{x}.5 1,{} 99))", x + 400);
    let parts: Vec<_> = (0..count).map(part).collect();
    format!("multipolygon({})", parts.join(","))
}

#[test]
fn the_vertices_of_all_parts_count_together() {
    let limit = maxcover_solver::MAX_VERTICES;
    assert!(parse(slanted_parts(limit / 3).as_bytes()).is_ok());
    let found = 3 * (limit / 3 + 1);
    let refusal = maxcover_solver::Error::TooManyVertices { found, limit };
    assert_eq!(
        parse(slanted_parts(found / 3).as_bytes()),
        Err(refusal.into())
    );
}

/// Nests shapes and wrappers at random, with numbers at the ends of float8, and spoils some.
#[test]
fn random_texts_are_refused_or_read_back() {
    let numbers = [
        "0", "-0", "1", "2", "3", "4", "0.1", "5e-324", "1e-170", "1e154", "-1e308",
    ];
    let mut valid_with_parts = 0;
    for seed in 0..20_000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut text = random
            .choice([
                "rectangle(#, #, #)",
                "multipolygon(((# #,# #,# #)),((# #,# #,# #)))",
            ])
            .unwrap()
            .to_owned();
        for _ in 0..random.u8(..4) {
            let wrappers = [
                "rotating(@)",
                "rotating(@, #)",
                "spaced(@, #)",
                "disjoint(@)",
                "with_margin(@, #)",
            ];
            text = random.choice(wrappers).unwrap().replace('@', &text);
        }
        let range = if random.bool() { 6 } else { numbers.len() };
        while text.contains('#') {
            text = text.replacen('#', numbers[random.usize(..range)], 1);
        }
        if random.u8(..8) == 0 {
            text.remove(random.usize(..text.len()));
        }
        property::check(text.as_bytes());
        valid_with_parts += usize::from(text.contains("multi") && parse(text.as_bytes()).is_ok());
    }
    assert!(valid_with_parts > 200, "{valid_with_parts}");
}

#[test]
fn refuses_a_huge_text_unread() {
    assert_eq!(
        parse(&vec![b' '; 1 << 20]).err(),
        Some(Error::TooLong(1 << 20))
    );
}

#[test]
fn validation_looks_for_a_cancel_at_each_pair_of_holes_or_parts() {
    let hole = |x| format!(",({x} 1,{x}.5 1,{} 99)", x + 100);
    let holes: String = (1..=40).map(hole).collect();
    for text in [
        format!("polygon((0 0,200 0,200 100,0 100){holes})"),
        slanted_parts(40),
    ] {
        let looks = std::cell::Cell::new(0);
        let after = |most: usize| {
            looks.set(0);
            cancellable_parse(text.as_bytes(), &|| looks.replace(looks.get() + 1) == most)
        };
        assert!(after(usize::MAX).is_ok());
        assert!(looks.get() > 40 * 39 / 2);
        assert_eq!(after(500), Err(maxcover_solver::Error::Cancelled.into()));
        assert_eq!(looks.get(), 501);
    }
}

/// Found by fuzzing: validation took -0 and 0 for different places.
#[test]
fn negative_zero_is_zero() {
    let shape = parse(b"polygon((-0 0,9 0,0 9,0 0),(1 3,0 0,3 4))").unwrap();
    assert!(print(&shape).starts_with("polygon((0 0,9 0,"));
}

/// Found by fuzzing: validation overflowed.
#[test]
fn refuses_holes_at_the_end_of_float8() {
    for text in [
        "polygon((3 0,8 5,9 9,0 9,0 0),(1e308 1,1 0,1 9))",
        "polygon((0 0,9 0,9e154 9,3 1),(10 .9,0 3,0 1e308))",
    ] {
        assert!(matches!(parse(text.as_bytes()), Err(Error::Invalid(_))));
    }
}

/// Found by fuzzing: validation underflowed, and contradicted itself.
#[test]
fn refuses_rings_that_are_nothing_beside_the_outline() {
    for text in [
        "polygon((9 9,0 0,0 9),(0 1e-170,0 5e-324,1e-170 1e-200))",
        "polygon((1e-308 1e-200,0 0,9 5e-324),(1e-170 5e-324,9 0,5e-324 1e-200))",
        "polygon((1e-200 1e-200,1e-170 4,0 0),(1e-308 1e-170,0 4,1e-200 0))",
    ] {
        assert!(matches!(parse(text.as_bytes()), Err(Error::Invalid(_))));
    }
    let nearly_zero = b"polygon((5e-324 0,9 1e-200,0 9),(1 1,2 1,1 2))";
    assert!(parse(nearly_zero).is_ok());
    property::check(nearly_zero);
}
