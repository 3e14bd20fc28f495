//! Imports point down the solver's layers, and no modules import each other, here or in the
//! extension.

#[path = "layers/imports.rs"]
mod imports;

use std::collections::{BTreeMap, BTreeSet};

use imports::Import;

/// From the top down.
const LAYERS: [&str; 6] = [
    "questions",
    "output",
    "spatial",
    "cover",
    "geometry",
    "base",
];

#[test]
fn the_solvers_imports_point_down_its_layers() {
    assert_none(&layer_faults(&in_folder("src")));
}

#[test]
fn the_solver_has_no_import_cycle() {
    assert_none(&cycles(&in_folder("src")));
}

#[test]
fn the_extension_has_no_import_cycle() {
    assert_none(&cycles(&in_folder("../../src")));
}

#[test]
fn every_way_to_name_a_higher_layer_is_a_fault() {
    let with_base = |code: &str| {
        layer_faults(&in_text(&format!(
            "mod output {{ mod rows {{ pub struct Row; }} pub use rows::Row; }}
             mod base {{ {code} }}
             pub use output::Row;"
        )))
    };
    for code in [
        "use crate::output;",
        "use crate::{base::{self}, output::{rows::{Row as Line}}};",
        "use super::output::*;",
        "use crate::Row;",
        "use crate::*; fn f(_: Row) {}",
        "use crate as root; fn f(_: root::Row) {}",
        "fn f() -> Vec<crate::output::Row> {}",
        "mod deep { fn f() { super::super::output::Row::new(); } }",
        "fn f() { assert!(g(x, crate::output::Row::new())); }",
        "macro_rules! row { () => { $crate::Row } }",
        "#[cfg(test)] mod tests { use crate::output::Row; }",
    ] {
        assert!(!with_base(code).is_empty(), "{code}");
    }
    assert_none(&with_base(
        "use std::process::Output; use crate::*; fn f(output: u8) { output; }",
    ));
}

#[test]
fn only_cover_is_kept_from_geometry() {
    let importing = |layer: &str| {
        layer_faults(&in_text(&format!(
            "mod {layer} {{ use crate::Point; }}
             mod geometry {{ pub struct Point; }}
             pub use geometry::*;"
        )))
    };
    assert_none(&importing("spatial"));
    assert_eq!(importing("cover"), ["cover -> geometry, by crate::Point"]);
}

#[test]
fn a_module_outside_the_layers_is_a_fault() {
    let code = "mod base { use crate::misc::X; } mod misc { pub struct X; }";
    assert_eq!(
        layer_faults(&in_text(code)),
        ["base -> misc, by crate::misc::X"]
    );
}

#[test]
fn cycles_are_found_at_any_depth_and_through_re_exports() {
    let code = "mod outer {
        mod a { pub struct A; mod deep { use crate::outer::b::B; } }
        mod b { pub struct B(super::c::C); }
        mod c { pub struct C(super::A); }
        mod bystander { use super::{a, b, c}; }
        pub use a::A;
    }";
    assert_eq!(
        cycles(&in_text(code)),
        [
            "outer::a::deep -> outer::b, by crate::outer::b::B",
            "outer::b -> outer::c, by super::c::C",
            "outer::c -> outer::a, by super::A",
        ]
    );
}

#[test]
fn a_parents_own_items_and_test_code_make_no_cycle() {
    let with_b = |code: &str| {
        cycles(&in_text(&format!(
            "pub struct Shared(a::A, b::B);
             mod a {{ pub struct A(super::b::B); }}
             mod b {{ pub struct B; {code} }}"
        )))
    };
    assert_none(&with_b("use super::Shared;"));
    for (before, item, after) in [
        ("", "mod tests { use crate::a::A; }", ""),
        ("", "use crate::a::A;", ""),
        ("impl B {", "fn f(_: crate::a::A) {}", "}"),
    ] {
        assert_none(&with_b(&format!("{before} #[cfg(test)] {item} {after}")));
        assert_eq!(
            with_b(&format!("{before} {item} {after}")).len(),
            2,
            "{item}"
        );
    }
}

/// The imports that point up, from `cover` to `geometry`, or to or from a module in no layer.
fn layer_faults(imports: &[Import]) -> Vec<String> {
    let depth = |layer: &str| LAYERS.iter().position(|&name| name == layer);
    let is_fault = |import: &&Import| match (import.from.first(), import.to.first()) {
        (Some(from), Some(to)) if from != to => {
            let points_down = depth(from)
                .zip(depth(to))
                .is_some_and(|(from, to)| from < to);
            !points_down || (from == "cover" && to == "geometry")
        }
        _ => false,
    };
    imports.iter().filter(is_fault).map(describe).collect()
}

/// One import for each step of each cycle among siblings. A module stands for all within it.
fn cycles(imports: &[Import]) -> Vec<String> {
    let mut steps = BTreeMap::new();
    for import in imports.iter().filter(|import| !import.in_test) {
        let Import { from, to, .. } = import;
        if let Some(fork) = from.iter().zip(to).position(|(a, b)| a != b) {
            let shown = steps
                .entry((&from[..=fork], &to[..=fork]))
                .or_insert(import);
            // The longest path is the `use` line, which is the one to look for.
            if import.written.len() > shown.written.len() {
                *shown = import;
            }
        }
    }
    let reaches = |start, goal| {
        let (mut seen, mut open) = (BTreeSet::new(), vec![start]);
        while let Some(module) = open.pop() {
            if seen.insert(module) {
                open.extend(
                    steps
                        .keys()
                        .filter(|step| step.0 == module)
                        .map(|step| step.1),
                );
            }
        }
        seen.contains(goal)
    };
    let on_cycles = steps.iter().filter(|((from, to), _)| reaches(*to, *from));
    on_cycles.map(|(_, import)| describe(import)).collect()
}

fn describe(import: &Import) -> String {
    let [from, to, written] = [&import.from, &import.to, &import.written].map(|it| it.join("::"));
    format!("{from} -> {to}, by {written}")
}

#[track_caller]
fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

fn in_folder(folder: &str) -> Vec<Import> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let imports = imports::of_crate(&|file| std::fs::read_to_string(folder.join(file)).ok());
    assert!(
        !imports.is_empty(),
        "found no import in {}",
        folder.display()
    );
    imports
}

fn in_text(code: &str) -> Vec<Import> {
    imports::of_crate(&|file| (file == "lib.rs").then(|| code.to_owned()))
}
