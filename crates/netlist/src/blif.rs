//! The Berkeley Logic Interchange Format, with Yosys's additions to it.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::design::{Bit, Connection, Content, Design, Instance, Logic, Module, ModulePort};
use crate::logic::{Cell, Function, Register, Shelf, Term};
use crate::{Cause, Direction, Format, GateKind, ReadError, Source, limits};

/// Directives about timing, area and attributes, which do not change the logic.
const IGNORED: &str = "area delay wire_load_slope wire input_arrival default_input_arrival output_required \
    default_output_required input_drive default_input_drive output_load default_output_load max_input_load \
    default_max_input_load and_gate_delay cycle clock_event latch_order attr attrib param blackbox no_merge";

/// The lines that hold something, as words, with continuations joined.
struct Lines<'s> {
    lines: std::iter::Zip<std::ops::RangeFrom<u32>, std::str::Lines<'s>>,
}

impl<'s> Iterator for Lines<'s> {
    type Item = (u32, Vec<&'s str>);

    fn next(&mut self) -> Option<Self::Item> {
        let (mut first, mut words) = (0, Vec::new());
        for (number, line) in &mut self.lines {
            if words.is_empty() {
                first = number;
            }
            let line = line.split('#').next().unwrap_or_default().trim_end();
            let continued = line.strip_suffix('\\');
            words.extend(continued.unwrap_or(line).split_whitespace());
            if continued.is_none() && !words.is_empty() {
                break;
            }
        }
        (!words.is_empty()).then_some((first, words))
    }
}

pub(crate) fn parse(source: &Source) -> Result<Design<'_>, ReadError> {
    let mut lines = Lines { lines: (1..).zip(source.text().lines()) }.peekable();
    let (mut modules, mut shelf) = (Vec::new(), Shelf::default());
    while let Some((line, words)) = lines.peek() {
        let named = starts_model(words).then(|| words.get(1).copied());
        if named.is_none() && !modules.is_empty() {
            return Err(source.error(*line, Cause::syntax("`.model` after `.end`", words[0], "")));
        }
        let module = Module {
            name: named.flatten().unwrap_or(source.stem_and_extension().0),
            line: *line,
            ..Module::default()
        };
        lines.next_if(|(_, words)| starts_model(words));
        let mut model = Model {
            source,
            shelf: &mut shelf,
            module,
            bits: FxHashMap::default(),
            ports: FxHashSet::default(),
            clocks: Vec::new(),
        };
        model.body(&mut lines)?;
        modules.push(model.finish());
    }
    Ok(Design { format: Format::Blif, modules })
}

fn starts_model(words: &[&str]) -> bool {
    words[0] == ".model"
}

struct Model<'s, 'a> {
    source: &'s Source,
    shelf: &'a mut Shelf,
    module: Module<'s>,
    bits: FxHashMap<&'s str, u32>,
    /// Each port's bit, and whether it is an input.
    ports: FxHashSet<(u32, bool)>,
    clocks: Vec<(u32, &'s str)>,
}

impl<'s> Model<'s, '_> {
    fn bit(&mut self, name: &'s str) -> u32 {
        *self.bits.entry(name).or_insert_with(|| self.module.add_signal(name.into(), None))
    }

    fn port(&mut self, name: &'s str, direction: Direction, line: u32) {
        let bit = self.bit(name);
        if self.ports.insert((bit, direction == Direction::Input)) {
            self.module.ports.push(ModulePort {
                name,
                direction,
                range: None,
                is_signed: false,
                bits: vec![bit],
                line,
            });
        }
    }

    fn finish(mut self) -> Module<'s> {
        for (line, clock) in std::mem::take(&mut self.clocks) {
            self.port(clock, Direction::Input, line);
        }
        self.module
    }

    fn body(&mut self, lines: &mut std::iter::Peekable<Lines<'s>>) -> Result<(), ReadError> {
        while let Some((line, words)) = lines.next_if(|(_, words)| !starts_model(words)) {
            let source = self.source;
            let fail = |cause| source.error(line, cause);
            match (words[0].strip_prefix('.').unwrap_or_default(), &words[1..]) {
                ("end", _) => break,
                ("inputs", names) => {
                    names.iter().for_each(|name| self.port(name, Direction::Input, line))
                }
                ("outputs", names) => {
                    names.iter().for_each(|name| self.port(name, Direction::Output, line))
                }
                ("clock", names) => self.clocks.extend(names.iter().map(|&name| (line, name))),
                ("names", [inputs @ .., output]) => {
                    let rows = std::iter::from_fn(|| {
                        lines.next_if(|(_, words)| !words[0].starts_with('.'))
                    });
                    self.cover(line, inputs, output, rows)?;
                }
                ("latch", [data, state, rest @ ..]) => {
                    self.latch(line, data, state, rest).map_err(fail)?
                }
                ("subckt" | "gate", [of, pins @ ..]) => {
                    self.instance(line, of, pins).map_err(fail)?
                }
                ("conn" | "barbuf", [from, to]) => {
                    let (from, to) = (Bit::Net(self.bit(from)), self.bit(to));
                    self.module.add(line, Content::Assign { to, from });
                }
                ("cname", [name]) => {
                    match self.module.items.last_mut().map(|item| &mut item.content) {
                        Some(Content::Instance(instance)) => instance.name = Cow::Borrowed(name),
                        Some(Content::Logic(logic)) if !logic.cell.is_sequential() => {
                            logic.name = Some(Cow::Borrowed(name))
                        }
                        _ => {}
                    }
                }
                ("exdc", _) => {
                    self.module
                        .warnings
                        .push((line, "the don't-care network after `.exdc` is skipped".into()));
                    while lines
                        .next_if(|(_, words)| !matches!(words[0], ".end" | ".model"))
                        .is_some()
                    {}
                }
                (
                    directive @ ("names" | "latch" | "subckt" | "gate" | "conn" | "barbuf"
                    | "cname"),
                    _,
                ) => {
                    return Err(fail(Cause::syntax(
                        format!("the names that `.{directive}` takes"),
                        &words.join(" "),
                        "",
                    )));
                }
                (directive @ ("search" | "mlatch" | "start_kiss"), _) => {
                    return Err(fail(Cause::Unsupported(format!(
                        "`.{directive}` is not read; write the design as one file of `.names`, `.latch`, `.gate` and `.subckt`"
                    ))));
                }
                (directive, _) if IGNORED.split(' ').any(|ignored| ignored == directive) => {}
                _ => {
                    return Err(fail(Cause::syntax("a directive such as `.names`", words[0], "")));
                }
            }
        }
        Ok(())
    }

    fn logic(&mut self, line: u32, cell: Arc<Cell>, inputs: &[&'s str], output: &'s str) {
        let inputs = inputs.iter().map(|name| Bit::Net(self.bit(name))).collect();
        let output = self.bit(output);
        self.module.add(line, Content::Logic(Logic::new(cell, inputs, output)));
    }

    fn cover(
        &mut self,
        line: u32,
        inputs: &[&'s str],
        output: &'s str,
        rows: impl Iterator<Item = (u32, Vec<&'s str>)>,
    ) -> Result<(), ReadError> {
        if inputs.len() > limits::FAN_IN {
            return Err(self
                .source
                .error(line, Cause::too_large("inputs on one gate", limits::FAN_IN)));
        }
        let (mut function, mut cubes, mut value) = (Function::default(), Vec::new(), None);
        for (line, words) in rows {
            let row = words.concat();
            let is_cube = |cube: &[u8]| {
                cube.len() == inputs.len() && cube.iter().all(|symbol| b"01-".contains(symbol))
            };
            let Some((&result @ (b'0' | b'1'), cube)) =
                row.as_bytes().split_last().filter(|(_, cube)| is_cube(cube))
            else {
                let expected =
                    format!("a row of {} of `0`, `1` or `-` and then `0` or `1`", inputs.len());
                return Err(self.source.error(line, Cause::syntax(expected, &words.join(" "), "")));
            };
            if *value.get_or_insert(result) != result {
                let message = format!("the cover of `{output}` has rows for both 0 and 1");
                return Err(self.source.error(line, Cause::Invalid(message)));
            }
            let literals = (0..).zip(cube).filter(|&(_, &symbol)| symbol != b'-');
            let literals = literals
                .map(|(pin, &symbol)| function.equals(Term::Argument(pin), symbol == b'1'))
                .collect();
            cubes.push(function.gate(GateKind::And, literals));
        }
        if inputs.is_empty() && ["$true", "$false", "$undef"].contains(&output) {
            // Yosys defines these in every model, used or not.
            let from = if output == "$undef" && value.is_none() {
                Bit::Unknown
            } else {
                Bit::Const(value == Some(b'1'))
            };
            let to = self.bit(output);
            self.module.add(line, Content::Assign { to, from });
            return Ok(());
        }
        let result =
            function.gate(if value == Some(b'0') { GateKind::Nor } else { GateKind::Or }, cubes);
        let cell = self.shelf.function(function, result, inputs.len());
        self.logic(line, cell, inputs, output);
        Ok(())
    }

    fn latch(
        &mut self,
        line: u32,
        data: &'s str,
        state: &'s str,
        rest: &[&'s str],
    ) -> Result<(), Cause> {
        let control = match rest {
            [control @ .., "0" | "1" | "2" | "3"] if control.len() != 1 => control,
            control => control,
        };
        let (cell, inputs) = match *control {
            [] | ["re" | "fe", "NIL"] => (self.shelf.register(&Register::plain(None)), vec![data]),
            [edge @ ("re" | "fe"), clock] => {
                (self.shelf.register(&Register::plain(Some(edge == "re"))), vec![clock, data])
            }
            ["ah" | "al" | "as", "NIL"] => (self.shelf.latch(None), vec![data]),
            [level @ ("ah" | "al"), enable] => {
                (self.shelf.latch(Some(level == "ah")), vec![data, enable])
            }
            ["as", control] => {
                (self.shelf.opaque(".latch", 2, "an asynchronous latch"), vec![data, control])
            }
            _ => {
                return Err(Cause::syntax(
                    "`.latch INPUT OUTPUT [TYPE CONTROL] [INITIAL]`",
                    &rest.join(" "),
                    "",
                ));
            }
        };
        self.logic(line, cell, &inputs, state);
        Ok(())
    }

    fn instance(&mut self, line: u32, of: &'s str, pins: &[&'s str]) -> Result<(), Cause> {
        let mut connections = Vec::with_capacity(pins.len());
        for text in pins {
            let (pin, net) =
                text.split_once('=').ok_or_else(|| Cause::syntax("`PIN=NET`", text, ""))?;
            let bits = (!net.is_empty()).then(|| Bit::Net(self.bit(net))).into_iter().collect();
            connections.push(Connection { pin: Some(pin), bits, is_signed: false });
        }
        // BLIF has no instance names, so its place among the model's elements stands for one.
        let name = format!("{of}_{}", self.module.items.len()).into();
        self.module.add(line, Content::Instance(Instance { of, name, range: None, connections }));
        Ok(())
    }
}
