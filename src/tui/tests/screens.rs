//! Whole screens, at the two sizes that matter most. `cargo insta review` shows what a change does to them.

use super::*;

fn snapshot(name: &str, topology: &str, reach: fn(&mut TestConsole) -> &mut TestConsole) {
    for (columns, rows) in [(80, 24), (120, 40)] {
        let mut console = TestConsole::at_answer(topology, (columns, rows));
        let screen = reach(&mut console).screen();
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!(format!("{name}_{columns}x{rows}"), screen);
        });
    }
}

#[test]
fn the_chosen_path() {
    snapshot("path", "demo", |console| console);
}

#[test]
fn a_tree() {
    snapshot("tree", "demo", |console| console.keys("left"));
}

#[test]
fn a_broken_chain() {
    snapshot("broken", "demo", |console| console.command("fail pce RHINE"));
}

#[test]
fn a_pair_with_hidden_stretches() {
    snapshot("pair", "carrier", |console| console.command("diverse node"));
}

#[test]
fn the_form() {
    snapshot("form", "demo", |console| console.keys("e down down down").types("pa"));
}

#[test]
fn the_wire() {
    snapshot("wire", "rfc5441", |console| console.keys("2 down down down down down enter down down right"));
}

#[test]
fn the_map() {
    snapshot("map", "demo", |console| console.keys("C"));
}

#[test]
fn branches_under_a_bound() {
    snapshot("bounds", "demo", |console| console.command("max hops 12"));
}

#[test]
fn the_sweep_of_a_pair() {
    snapshot("sweep", "demo", |console| console.command("diverse link").command("set link L61 te 50").keys("S"));
}

#[test]
fn a_slide() {
    snapshot("slide", "demo", |console| console.tour("brpc").keys("space space space space space"));
}

#[test]
fn the_loads() {
    snapshot("load", "demo", |console| {
        console.command("lsp paris to warsaw bandwidth 20G").command("fail link L30").keys("6")
    });
}
