//! Times the solver alone, on a CSV file with a header and the columns x, y and weight.
//!
//! `solve FILE SHAPE COUNT EPSILON [--threads N] [--vectors portable|avx2|avx512]`, where SHAPE is
//! `disk:R`, `rectangle:W,H`, `ellipse:A,B` or `polygon:X,Y,X,Y,…`. `--sites FILE` keeps centres to
//! the points of another such file. `solve FILE SHAPE fewest SHARE` asks for the fewest shapes.

use std::error::Error;
use std::time::{Duration, Instant};

use geo_types::Polygon;
use maxcover_solver::{
    Control, Features, Method, Point, Problem, Shape, Surface, Vectors, fewest, place,
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, shape, count, epsilon, options @ ..] = &arguments[..] else {
        return Err("expected FILE SHAPE COUNT EPSILON".into());
    };
    let (mut threads, mut vectors) = (
        std::thread::available_parallelism()?.get(),
        Vectors::default(),
    );
    let mut sites = None;
    for option in options.chunks(2) {
        match (option[0].as_str(), option.get(1).map(String::as_str)) {
            ("--threads", Some(number)) => threads = number.parse()?,
            ("--sites", Some(file)) => {
                let points = read_points(file)?.into_iter();
                sites = Some(Features {
                    points: points.map(|point| (point.x, point.y).into()).collect(),
                    ..Features::default()
                });
            }
            ("--vectors", Some("portable")) => vectors = Vectors::Portable,
            ("--vectors", Some("avx2")) => vectors = Vectors::Avx2,
            ("--vectors", Some("avx512")) => vectors = Vectors::Avx512,
            _ => return Err(format!("unknown option {option:?}").into()),
        }
    }
    let problem = Problem {
        points: read_points(file)?.into(),
        spread: Default::default(),
        surface: Surface::Plane,
        shape: &parse_shape(shape)?,
        existing: None,
        allowed: sites.as_ref(),
        method: Method::Auto,
    };
    let start = Instant::now();
    let control =
        Control::new(threads, 2 << 30, Some(Duration::from_secs(30))).with_vectors(vectors);
    let solution = if count == "fewest" {
        let answer = fewest(problem, epsilon.parse()?, &control)?;
        let count = answer.solution.placements.len();
        print!("count={count} least={} ", answer.count_lower_bound);
        answer.solution
    } else {
        place(problem, count.parse()?, epsilon.parse()?, &control)?
    };
    println!(
        "seconds={:.4} covered={} bound={} gap={:.5} proven={}",
        start.elapsed().as_secs_f64(),
        solution.covered_weight,
        solution.upper_bound,
        solution.gap,
        solution.proven
    );
    Ok(())
}

fn numbers(text: &str) -> Result<Vec<f64>> {
    text.split(',')
        .map(|number| Ok(number.trim().parse()?))
        .collect()
}

fn read_points(file: &str) -> Result<Vec<Point>> {
    let point = |line: &str| match numbers(line)?[..] {
        [x, y, weight] if (x + y + weight).is_finite() && weight >= 0.0 => {
            Ok(Point { x, y, weight })
        }
        _ => Err(format!("expected x,y,weight, not {line:?}").into()),
    };
    std::fs::read_to_string(file)?
        .lines()
        .skip(1)
        .map(point)
        .collect()
}

fn parse_shape(text: &str) -> Result<Shape> {
    let (kind, sizes) = text.split_once(':').ok_or("expected KIND:SIZES")?;
    Ok(match (kind, &numbers(sizes)?[..]) {
        ("disk", &[radius]) => Shape::disk(radius)?,
        ("rectangle", &[width, height]) => Shape::rectangle(width, height, 0.0)?,
        ("ellipse", &[radius_x, radius_y]) => Shape::ellipse(radius_x, radius_y, 0.0)?,
        ("polygon", ordinates) => {
            let corners = ordinates.chunks_exact(2).map(|pair| (pair[0], pair[1]));
            Shape::polygon(Polygon::new(corners.collect(), Vec::new()), None)?
        }
        _ => return Err(format!("unknown shape {text:?}").into()),
    })
}
