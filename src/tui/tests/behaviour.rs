//! What the keys do.

use super::*;

const SIZE: (u16, u16) = (120, 40);

fn demo() -> TestConsole {
    TestConsole::at_answer("demo", SIZE)
}

#[test]
fn the_opening_request_plays_by_itself_and_then_rests() {
    let mut console = TestConsole::on(bundled("demo"), SIZE);

    // The answer stays hidden while the steps play, and a title on the third row names each step.
    let mut titles = Vec::new();
    while console.app.session.next_tick().is_some() {
        let screen = console.lacks("287").lacks("optimal").screen();
        let title_row = screen.lines().nth(2).unwrap();
        titles.push(title_row.split(" · ").nth(1).unwrap().to_owned());

        console.app.session.tick();
        console.settle();
    }
    titles.dedup();
    assert_eq!(titles, ["the request travels forward", "VSPT of DANUBE", "VSPT of RHINE", "VSPT of GALLIA"]);

    console.shows("Path: cost 287");
    console.keys("left left").shows("VSPT of RHINE: 3 branches");
    console.keys("space").play().shows("the chosen path");
}

#[test]
fn a_topology_with_no_request_offers_the_form() {
    let mut network = bundled("demo");
    network.opening = None;
    let mut console = TestConsole::on(network, SIZE);
    console
        .shows("No request yet")
        .shows("lisbon")
        .keys("e")
        .types("por")
        .keys("tab tab")
        .types("Lyon")
        .keys("down down down right");
    console.shows("porto to Lyon metric igp").keys("enter").play().shows("Path: cost 40 (igp)");
}

#[test]
fn the_form_and_the_command_line_are_two_views_of_one_request() {
    let mut console = demo();
    console.command("lisbon to paris max hops 9 max delay 30ms avoid srlg 11 diverse link second bandwidth 10G");
    let before = console.app.session.request().cloned();
    console.keys("e").shows("hops 9; delay 30ms").shows("[x] link").keys("enter");
    assert_eq!(console.app.session.request().cloned(), before);
}

#[test]
fn a_mistake_shows_while_it_is_typed() {
    demo()
        .keys(":")
        .types("lisb")
        .shows("tab lisbon")
        .lacks("unknown")
        .types("n ")
        .shows("unknown node `lisbn`; did you mean `lisbon`?");
    demo()
        .keys("e down down")
        .types(",NOWHERE")
        .shows("✗Via")
        .shows("unknown domain `NOWHERE`")
        .keys("enter")
        .shows("Edit the request");
}

#[test]
fn commands_are_completed_and_remembered() {
    demo().keys(":").types("fail pce rh").keys("tab enter").shows("✗ PCE down").keys("u : up").shows(":fail pce RHINE");
}

#[test]
fn one_key_takes_the_nearest_request_that_works() {
    demo()
        .command("bandwidth 400G")
        .shows("Blocked by: bandwidth 400G")
        .shows("a path exists at 100G")
        .keys("n")
        .shows("bandwidth 100G")
        .shows("Path: cost");
}

#[test]
fn a_hidden_stretch_is_expanded_by_its_key_and_can_be_backed_up() {
    let mut console = TestConsole::at_answer("carrier", SIZE);
    console
        .shows("hidden, key 127.0.0.12/1")
        .keys("E")
        .lacks("hidden, key")
        .shows("3  p-2")
        .keys("B")
        .shows("key 127.0.0.12/1")
        .shows("cost 50 → 94");
}

#[test]
fn a_comparison_leads_to_the_map() {
    let mut console = demo();
    console.keys("c").shows("Per-domain").shows("+48").keys("down down enter").shows("Path: cost 335");
    console.keys("c down down down enter").shows("Path: cost 257").shows("ALPS");
}

#[test]
fn the_field_tree_and_the_dump_follow_each_other() {
    let mut console = demo();
    console.keys("2 enter down").shows("Bytes 4 to 15").keys("tab down").shows("Bytes 12 to 15").shows("Request ID");
}

#[test]
fn a_small_window_has_one_pane_and_a_tiny_one_a_notice() {
    TestConsole::at_answer("demo", (60, 15)).shows("Path: cost 287").lacks("Chain").keys("tab").shows("Map");
    TestConsole::at_answer("demo", (20, 5)).shows("Too small");
}

#[test]
fn escape_comes_back_and_only_q_quits() {
    let mut console = demo();
    console.keys("?").shows("Everywhere").keys("esc esc esc").lacks("Everywhere");
    assert!(!console.has_quit);
    assert!(console.keys("q").has_quit);
}

#[test]
fn reaching_for_a_row_while_the_stages_play_goes_to_the_answer() {
    TestConsole::on(bundled("demo"), SIZE).keys("down").shows("Path: cost 287").shows("f fail link");
}

#[test]
fn the_form_keeps_a_label_limit() {
    let mut console = demo();
    let before = console.command("lisbon to paris sr msd 4").app.session.request().cloned();
    assert_eq!(console.keys("e enter").app.session.request().cloned(), before);
}

#[test]
fn an_exclusion_stays_in_its_domain_when_the_ends_are_swapped() {
    let mut console = demo();
    console.command("lisbon to berlin via IBERIA,GALLIA,RHINE exclude node lyon between GALLIA and RHINE");
    console.app.perform(actions::Action::Swap);
    let swapped = "berlin to lisbon via RHINE,GALLIA,IBERIA exclude node lyon between GALLIA and IBERIA";
    assert_eq!(console.app.session.request(), parse_request(swapped, console.app.session.network()).ok().as_ref());
}

#[test]
fn likely_slips_are_pointed_out() {
    demo().command("exclude srlg 999").shows("is in SRLG 999").command("bandwidth 10").shows("did you mean 10G");
    demo().command("via madrid").shows("`through`");
    demo().command("load trap").shows("unknown command `load`; `help` lists the commands");
}

#[test]
fn help_loses_no_words_in_a_small_window() {
    let mut console = TestConsole::at_answer("demo", (80, 24));
    console.keys("?");
    let list = console.app.group().lists.get(console.app.group().lists.focus).unwrap();
    assert!(list.content.rows.len() > 80 && list.widths[0] <= 76, "{:?}", list.widths);
}

#[test]
fn a_ladder_with_too_many_parties_has_lanes_for_the_run_that_counts() {
    let mut console = TestConsole::at_answer("demo", (70, 40));
    console.command("lisbon to milan").keys("2").shows("lisb… IBER… GALL… othe…").shows("GALLIA → ALPS");
}

#[test]
fn a_mistyped_command_is_an_unknown_command_and_a_mistyped_router_is_not() {
    for (typed, expected) in [
        ("swep", "unknown command `swep`; did you mean `sweep`?"),
        ("fial link L1", "unknown command `fial`; did you mean `fail`?"),
        ("bandwith 10G", "unknown command `bandwith`; did you mean `bandwidth`?"),
        ("zzzzzz", "unknown command `zzzzzz`; `help` lists the commands"),
        ("lisbn to paris", "did you mean `lisbon`?"),
    ] {
        demo().command(typed).shows(expected);
    }
    demo().command("swep to paris").lacks("unknown command");
}

#[test]
fn the_opening_message_leaves_out_the_note_on_srlg_numbers() {
    for second_srlg in ["duct", "bridge"] {
        let sheet = format!("from,to,igp,srlgs\na,b,10,duct\nb,c,10,{second_srlg}\n");
        let network = crate::testing::from_text(&sheet);
        let mut notes = network.provenance.notes.clone();
        assert!(notes.iter().any(|note| note.contains("named SRLG")), "{notes:?}");
        notes.push("another note".into());

        let console = TestConsole::from(Setup { notes, ..opening("net.csv", network) }, SIZE);
        let (_, message) = console.app.session.notice.as_ref().unwrap();
        assert!(message.contains("another note") && !message.contains("named SRLG"), "{message}");
    }
}
