//! Tables 1 to 3 of Stroobandt and Van Campenhout.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::page::Page;
use crate::product::{self, Product};

const PUBLISHED: &str = include_str!("../../data/stroobandt.toml");
const BRIDGES: [&str; 2] = ["--model", "stuck-at,bridge"];
const PASS_FAIL: [&str; 2] = ["--response", "pass-fail"];

#[derive(Deserialize)]
struct Published {
    /// Table 1: each test's values.
    tests: Vec<String>,
    /// Table 2: each row's failing tests and faults. Table 1's faults follow from it.
    rows: Vec<(Vec<usize>, Vec<String>)>,
    compacted: Vec<usize>,
    /// Table 3, as printed.
    levels: Vec<Vec<String>>,
}

#[derive(Deserialize)]
struct Blocks {
    blocks: Vec<Block>,
}

#[derive(Deserialize)]
struct Block {
    inputs: Vec<String>,
    outputs: Vec<String>,
    tests: Vec<Test>,
    rows: Vec<Row>,
    compacted: Vec<Choice>,
}

#[derive(Deserialize)]
struct Test {
    inputs: Vec<String>,
    outputs: Vec<String>,
    faults: Vec<String>,
}

#[derive(Deserialize)]
struct Row {
    failing: Vec<usize>,
    faults: Vec<String>,
}

#[derive(Deserialize)]
struct Choice {
    test: usize,
    essential: bool,
}

#[derive(Deserialize)]
struct Levels {
    levels: Vec<BTreeMap<String, u64>>,
}

#[derive(Deserialize)]
struct Generated {
    patterns: u64,
    detected: u64,
    classes: u64,
    settled_by: BTreeMap<String, u64>,
}

pub fn tables(product: &Product, page: &mut Page) -> Result<()> {
    let published: Published = toml::from_str(PUBLISHED)?;
    page.heading(
        2,
        "Stroobandt and Van Campenhout: Hierarchical Test Generation with Built-in Fault Diagnosis",
    );
    let blocks: Blocks = ask(product, "tables", &["--block", "mux2"])?;
    let multiplexer = blocks.blocks.first().context("the stand-in has no mux2")?;
    test_table(multiplexer, &published, page);
    diagnostic_table(multiplexer, &published, page);
    level_table(product, &published, page)
}

/// The JSON of a command on the stand-in, with bridges.
fn ask<T: DeserializeOwned>(product: &Product, subcommand: &str, options: &[&str]) -> Result<T> {
    let mut command = product.command(subcommand, crate::workspace_root().join("fixtures/rlb.v"));
    product::run(command.args(BRIDGES).args(options).arg("--json"))?.json()
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items
}

fn verdict(is_same: bool) -> String {
    if is_same { "same" } else { "differs" }.to_owned()
}

fn fault_cell(faults: &[String]) -> String {
    faults.iter().map(|fault| format!("`{fault}`")).collect::<Vec<_>>().join(", ")
}

fn test_table(block: &Block, published: &Published, page: &mut Page) {
    page.heading(3, "Table 1: the test table of a two-way multiplexer");
    page.text(
        "`Y = S ? B : A`, by `faultlens tables fixtures/rlb.v --block mux2 --model stuck-at,bridge`. \
         [The hierarchical engine](hierarchical.md#tables) explains the notation.",
    );
    let row = |(number, test): (usize, &Test)| {
        let values = [&test.inputs[..], &test.outputs[..]].concat();
        let failing = published.rows.iter().filter(|(failing, _)| failing.contains(&number));
        let is_same = published.tests.get(number) == Some(&values.join(" "))
            && sorted(failing.flat_map(|(_, faults)| faults)) == sorted(&test.faults);
        [vec![format!("T{number}")], values, vec![fault_cell(&test.faults), verdict(is_same)]]
            .concat()
    };
    let pins = block.inputs.iter().chain(&block.outputs).map(String::as_str);
    let headings: Vec<&str> =
        ["test"].into_iter().chain(pins).chain(["fault cover", "paper"]).collect();
    let rows: Vec<_> = block.tests.iter().enumerate().map(row).collect();
    page.table("stroobandt-1", &headings, &rows);
}

fn diagnostic_table(block: &Block, published: &Published, page: &mut Page) {
    page.heading(3, "Table 2: its diagnostic table");
    let tests = 0..block.tests.len();
    let row = |(number, row): (usize, &Row)| {
        let is_same = published.rows.get(number).is_some_and(|(failing, faults)| {
            *failing == row.failing && sorted(faults) == sorted(&row.faults)
        });
        let bits = tests.clone().map(|test| u8::from(row.failing.contains(&test)).to_string());
        let faults =
            if row.faults.is_empty() { "fault free".to_owned() } else { fault_cell(&row.faults) };
        [vec![format!("D{number}")], bits.collect(), vec![faults, verdict(is_same)]].concat()
    };
    let names = tests.clone().map(|test| format!("T{test}")).collect();
    let headings =
        [vec!["row".to_owned()], names, vec!["faults".to_owned(), "paper".to_owned()]].concat();
    let rows: Vec<_> = block.rows.iter().enumerate().map(row).collect();
    page.table("stroobandt-2", &headings, &rows);

    let list = |tests: &mut dyn Iterator<Item = usize>| {
        tests.map(|test| format!("T{test}")).collect::<Vec<_>>().join(", ")
    };
    let chosen = |essential: bool| {
        let choices = block.compacted.iter().filter(|choice| choice.essential == essential);
        list(&mut choices.map(|choice| choice.test))
    };
    page.text(&format!(
        "Compaction keeps {} tests: the essential {}, then {}. The paper keeps {}.",
        block.compacted.len(),
        chosen(true),
        chosen(false),
        list(&mut published.compacted.iter().copied())
    ));
}

fn level_table(product: &Product, published: &Published, page: &mut Page) -> Result<()> {
    page.heading(3, "Table 3: level by level through an FPGA block");
    page.text(
        "The paper's block is not published. `fixtures/rlb.v` is a stand-in with the same parts and \
         depth but wiring of our own, so the two tables describe different circuits and only their \
         ranges compare. Ours is `faultlens levels fixtures/rlb.v --model stuck-at,bridge --response \
         pass-fail`, with stuck-at faults collapsed, and no level gets the extra tests of the one \
         before. [The hierarchical engine](hierarchical.md#levels) explains the columns.",
    );
    let Levels { levels } = ask(product, "levels", &PASS_FAIL)?;
    let percent =
        |part: u64, whole: u64| format!("{:.1}", (1000 * part / whole.max(1)) as f64 / 10.0);
    let row = |level: &BTreeMap<String, u64>| {
        let counts = ["level", "fanout_lines", "detectable", "extra_tests", "tests"];
        let shares = [
            percent(level["detected"], level["detectable"]),
            percent(level["built"] - level["tests"], level["built"]),
            percent(level["classes"], level["distinguishable"]),
        ];
        counts.iter().map(|&count| level[count].to_string()).chain(shares).collect()
    };
    let headings = |first| [first, "Vb", "Fd", "Tz", "Te", "F%", "C%", "D%"];
    let rows: Vec<Vec<String>> = levels.iter().map(row).collect();
    page.table("stroobandt-3", &headings("stand-in"), &rows);

    let top = levels.last().context("the stand-in has no levels")?;
    let made: Generated =
        ask(product, "generate", &[&PASS_FAIL[..], &["--engine", "hier"]].concat())?;
    page.text(&format!(
        "After the top-up, `--engine hier` has {} patterns, with F% {} and D% {}. Combining made {} \
         of the {} classes. The paper's figures for its own block, where `*` marks levels that it \
         compacted in parts:",
        made.patterns,
        percent(made.detected, top["detectable"]),
        percent(made.classes, top["distinguishable"]),
        made.settled_by["hier"],
        made.classes
    ));
    page.table("stroobandt-3-published", &headings("paper"), &published.levels);
    Ok(())
}
