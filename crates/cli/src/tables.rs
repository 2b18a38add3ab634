//! `faultlens tables`: the test table and the diagnostic table of each kind of block.

use std::collections::HashMap;
use std::io::{self, Write};

use faultlens_hier::{BlockTables, Value};
use faultlens_netlist::{BlockId, Circuit};
use faultlens_tester::printable;
use serde_json::json;

use crate::Status;
use crate::columns::write_columns;
use crate::error::{Error, Result, warn};
use crate::files::Files;
use crate::options::{FaultKinds, NetlistOptions};
use crate::output::{print, print_json};

/// How many kinds an error lists.
const KINDS_LISTED: usize = 12;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    netlist: NetlistOptions,
    /// Only this kind of gate, cell or module, or this one instance
    #[arg(long, value_name = "NAME")]
    block: Option<String>,
    /// Print one JSON object instead of the tables
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    kinds: FaultKinds,
}

/// Blocks with one name for their kind and one number of inputs.
struct Kind<'c> {
    name: &'c str,
    first: BlockId,
    instances: usize,
}

pub fn run(args: &Args) -> Result<Status> {
    let circuit = args.netlist.load(&mut Files::default())?;
    let mut shown = Vec::new();
    for kind in chosen_kinds(&circuit, args)? {
        match BlockTables::new(&circuit, kind.first, args.kinds.fault_model()) {
            Ok(tables) => shown.push((kind, tables)),
            Err(wide) if args.block.is_some() => {
                return Err(Error::new(format!("{}: {wide}", args.netlist.path.display())));
            }
            Err(wide) => warn(format_args!("{}: {wide}", args.netlist.path.display())),
        }
    }
    if args.json {
        let blocks: Vec<_> = shown.iter().map(|(kind, tables)| to_json(kind, tables)).collect();
        print_json(&json!({ "blocks": blocks }))?;
    } else {
        print(|out| {
            shown.iter().enumerate().try_for_each(|(index, (kind, tables))| {
                out.write_all(if index == 0 { b"" } else { b"\n" })?;
                write_tables(out, kind, tables)
            })
        })?;
    }
    Ok(Status::Done)
}

fn chosen_kinds<'c>(circuit: &'c Circuit, args: &Args) -> Result<Vec<Kind<'c>>> {
    let Some(name) = &args.block else { return Ok(kinds(circuit, |_, _| true)) };
    let mut chosen = kinds(circuit, |kind, _| kind == name);
    if chosen.is_empty() {
        chosen = kinds(circuit, |_, instance| instance == name);
    }
    if chosen.is_empty() {
        chosen = kinds(circuit, |kind, _| kind.eq_ignore_ascii_case(name));
    }
    if chosen.is_empty() {
        let mut known: Vec<&str> = circuit.blocks().iter().map(|block| &*block.kind).collect();
        known.sort_unstable();
        known.dedup();
        let more = if known.len() > KINDS_LISTED { ", ..." } else { "" };
        known.truncate(KINDS_LISTED);
        let hint = match known[..] {
            [] => "the circuit has none".to_owned(),
            _ => format!("the kinds are {}{more}", known.join(", ")),
        };
        let path = args.netlist.path.display();
        return Err(Error::new(format!(
            "{path}: no block or kind of block is named `{name}`; {hint}"
        )));
    }
    Ok(chosen)
}

/// The kinds of the blocks that `is_chosen` accepts by kind and name, in order of first use.
fn kinds(circuit: &Circuit, is_chosen: impl Fn(&str, &str) -> bool) -> Vec<Kind<'_>> {
    let mut positions = HashMap::new();
    let mut kinds = Vec::new();
    for (index, block) in circuit.blocks().iter().enumerate() {
        if is_chosen(&block.kind, &block.name) {
            let position =
                *positions.entry((&block.kind, block.inputs.len())).or_insert_with(|| {
                    kinds.push(Kind {
                        name: &block.kind,
                        first: BlockId::new(index),
                        instances: 0,
                    });
                    kinds.len() - 1
                });
            kinds[position].instances += 1;
        }
    }
    kinds
}

fn write_tables(out: &mut dyn Write, kind: &Kind<'_>, tables: &BlockTables) -> io::Result<()> {
    let plural = if kind.instances == 1 { "" } else { "s" };
    writeln!(out, "{}: {} instance{plural}\n", printable(kind.name), kind.instances)?;
    let test_name = |test: usize| format!("T{test}");
    let line = |first: String, cells: Vec<String>, last: &str| {
        [vec![first], cells, vec![printable(last).to_string()]].concat()
    };

    let pins = tables.inputs.iter().chain(&tables.outputs).map(|pin| printable(pin).to_string());
    let mut lines = vec![line("test".into(), pins.collect(), "fails on")];
    lines.extend(tables.tests.iter().enumerate().map(|(index, test)| {
        let values = test.inputs.iter().chain(&test.outputs).map(Value::to_string);
        line(test_name(index), values.collect(), &test.faults.join(", "))
    }));
    write_columns(out, &lines, |_| false)?;
    writeln!(out)?;

    // Dozens of columns are easier to read as one string of bits.
    let is_packed = tables.tests.len() > 16;
    let headings = match is_packed {
        true => vec![format!("T0 to T{}", tables.tests.len() - 1)],
        false => (0..tables.tests.len()).map(test_name).collect(),
    };
    let mut lines = vec![line("row".into(), headings, "faults")];
    lines.extend(tables.rows.iter().enumerate().map(|(index, row)| {
        let bits = row.fails.iter().map(|&fails| u8::from(fails).to_string());
        let cells = if is_packed { vec![bits.collect()] } else { bits.collect() };
        let sound = (index == 0).then_some("fault free");
        let faults: Vec<&str> =
            sound.into_iter().chain(row.faults.iter().map(String::as_str)).collect();
        line(format!("D{index}"), cells, &faults.join(", "))
    }));
    write_columns(out, &lines, |_| false)?;

    writeln!(
        out,
        "\nCompaction keeps {} of {} tests.",
        tables.compacted.len(),
        tables.tests.len()
    )?;
    for (essential, label) in [(true, "essential"), (false, "most informative")] {
        let chosen = tables.compacted.iter().filter(|choice| choice.essential == essential);
        let names: Vec<String> = chosen.map(|choice| test_name(choice.test)).collect();
        if !names.is_empty() {
            writeln!(out, "  {label}: {}", names.join(" "))?;
        }
    }
    Ok(())
}

fn to_json(kind: &Kind<'_>, tables: &BlockTables) -> serde_json::Value {
    let values = |values: &[Value]| values.iter().map(Value::to_string).collect::<Vec<_>>();
    let tests = tables.tests.iter().map(|test| {
        json!({ "inputs": values(&test.inputs), "outputs": values(&test.outputs), "faults": test.faults })
    });
    let rows = tables.rows.iter().map(|row| {
        let failing: Vec<usize> = (0..row.fails.len()).filter(|&test| row.fails[test]).collect();
        json!({ "failing": failing, "faults": row.faults })
    });
    let compacted = tables.compacted.iter();
    let compacted =
        compacted.map(|choice| json!({ "test": choice.test, "essential": choice.essential }));
    json!({
        "kind": kind.name,
        "instances": kind.instances,
        "inputs": tables.inputs,
        "outputs": tables.outputs,
        "tests": tests.collect::<Vec<_>>(),
        "rows": rows.collect::<Vec<_>>(),
        "compacted": compacted.collect::<Vec<_>>(),
    })
}
