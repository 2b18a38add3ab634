//! Deciding what each name that is instantiated stands for, and which module is the top.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::{Bit, Connection, Design, Instance, Module, index_at, leaf, width_of};
use crate::error::list;
use crate::liberty::{CellSpec, Supply, internal_cell, supply_level};
use crate::logic::Cell;
use crate::{Cause, Direction, Format, PinName, ReadError, ReadOptions, Source};

pub(super) struct Pin {
    pub name: Arc<str>,
    pub direction: Direction,
    pub range: Option<(i32, i32)>,
    /// Whether a [`Body::Cell`] reads it, and whether it drives it.
    pub sides: (bool, bool),
    /// The level of its pull resistor.
    pub pull: Option<bool>,
}

pub(super) enum Body {
    /// Faults sit on its pins, which are the bits of the kind's pins in order.
    Cell(Box<Cell>),
    /// A module to open.
    Module(usize),
    /// It has no signal output.
    Physical,
    /// The library does not say what it does.
    Macro,
    /// It is not modelled. This says what it is.
    Refused(&'static str),
    /// Its description has a mistake, which matters unless it is cut out or a black box.
    Malformed(RefCell<Option<ReadError>>),
    Unknown,
}

/// Something that can be instantiated.
pub(super) struct Kind {
    pub name: Arc<str>,
    pub pins: Vec<Pin>,
    pub body: Body,
    by_name: FxHashMap<Arc<str>, usize>,
    supplies: Vec<Supply>,
    /// The pins' names in Verilog's order, which a library does not know.
    order: Option<Vec<Arc<str>>>,
    /// Whether it may have pins besides `pins`.
    is_opaque: bool,
}

/// An instance's connections, sorted out.
#[derive(Default)]
pub(super) struct Connected<'d> {
    /// For each of the kind's pins.
    pub pins: SmallVec<[Option<&'d Connection<'d>>; 8]>,
    pub supplies: Vec<SupplyPin<'d>>,
    /// The connections of an unknown kind, which has no pins.
    pub others: Vec<(Arc<str>, &'d [Bit])>,
}

pub(super) struct SupplyPin<'d> {
    pub name: &'d str,
    pub bits: &'d [Bit],
    pub level: bool,
    /// Whether only its name suggests that it is one, on a cell whose function is not known.
    pub is_guess: bool,
}

impl Connected<'_> {
    /// Every bit that is connected, with its pin's name and direction.
    pub fn bits(&self, kind: &Kind) -> Vec<(PinName, Direction, Bit)> {
        let known = kind.pins.iter().zip(&self.pins).filter_map(|(pin, given)| {
            Some((&pin.name, pin.direction, pin.range, &(*given)?.bits[..]))
        });
        let others = self.others.iter().map(|(name, bits)| (name, Direction::Inout, None, *bits));
        let mut all = Vec::new();
        for (name, direction, range, bits) in known.chain(others) {
            let counted = (bits.len() > 1).then_some((bits.len() as i32 - 1, 0));
            let range = range.filter(|_| width_of(range) == bits.len()).or(counted);
            for (offset, &bit) in bits.iter().enumerate().filter(|&(_, &bit)| bit != Bit::Open) {
                let index = range.map(|range| index_at(range, offset));
                all.push((PinName { name: name.clone(), index }, direction, bit));
            }
        }
        all
    }
}

impl Kind {
    fn new(name: &str, pins: Vec<Pin>, body: Body) -> Self {
        let by_name = pins.iter().map(|pin| pin.name.clone()).zip(0..).collect();
        let is_opaque = matches!(body, Body::Unknown | Body::Physical);
        Self {
            name: name.into(),
            pins,
            body,
            by_name,
            is_opaque,
            supplies: Vec::new(),
            order: None,
        }
    }

    fn of_cell(spec: &CellSpec, file: &str, format: Format) -> Self {
        let body = match spec.refusal() {
            _ if !spec.has_output() => Body::Physical,
            _ if spec.is_macro() => Body::Macro,
            Some(what) => Body::Refused(what),
            None => match spec.lower(file) {
                Ok(cell) => Body::Cell(Box::new(cell)),
                Err(error) => Body::Malformed(RefCell::new(Some(error))),
            },
        };
        // BLIF connects a bus bit by bit.
        let by_bits = format == Format::Blif && matches!(body, Body::Cell(_));
        let pins = spec.pins.iter().flat_map(|whole| {
            let parts = if by_bits { whole.bits() } else { vec![whole.clone()] };
            parts.into_iter().filter_map(|pin| {
                let (name, range, pull) = (pin.name.as_str().into(), pin.range(), pin.pull());
                Some(Pin { name, direction: pin.direction?, range, sides: spec.sides(whole), pull })
            })
        });
        Self { supplies: spec.supplies.clone(), ..Self::new(&spec.name, pins.collect(), body) }
    }

    fn of_module(module: &Module, index: usize) -> Self {
        let pins = module.ports.iter().map(|port| Pin {
            name: port.name.into(),
            direction: port.direction,
            range: port.range,
            sides: (port.direction == Direction::Input, port.direction != Direction::Input),
            pull: None,
        });
        let mut signals = module.ports.iter().filter(|port| supply_level(port.name).is_none());
        let body = if module.behavioural.is_some() {
            Body::Module(index)
        } else if !module.items.is_empty() {
            leaf::as_cell(module).map(Box::new).map_or(Body::Module(index), Body::Cell)
        } else if signals.all(|port| port.direction == Direction::Input) {
            Body::Physical
        } else {
            Body::Refused(
                "a module with no body; if it is a cell, give its Liberty file with --lib",
            )
        };
        let kind = Self::new(module.name, pins.collect(), body);
        // Reading may have stopped in the middle of its ports.
        Self { is_opaque: kind.is_opaque || module.behavioural.is_some(), ..kind }
    }

    fn supply<'d>(&self, name: &'d str, bits: &'d [Bit]) -> Option<SupplyPin<'d>> {
        let listed = self.supplies.iter().find(|supply| supply.name == name);
        let level = listed.map(|supply| supply.level).or_else(|| supply_level(name))?;
        let is_sure = matches!(self.body, Body::Cell(_)) || listed.is_some_and(|it| it.is_declared);
        Some(SupplyPin { name, bits, level, is_guess: !is_sure })
    }

    pub fn connect<'d>(&'d self, instance: &'d Instance) -> Result<Connected<'d>, Cause> {
        let mut pins: SmallVec<[_; 8]> = smallvec![None; self.pins.len()];
        let mut connected = Connected::default();
        let (name, kind) = (&instance.name, &self.name);

        for (position, connection) in instance.connections.iter().enumerate() {
            let (bits, numbered) = (&connection.bits[..], || (position + 1).to_string().into());
            let pin = match (connection.pin, &self.order) {
                (Some(pin), _) => pin,
                (None, Some(order)) if position < order.len() => &order[position],
                (None, _) if self.is_opaque => {
                    connected.others.push((numbered(), bits));
                    continue;
                }
                (None, Some(order)) => {
                    return Err(Cause::Invalid(format!(
                        "instance `{name}` has more connections than the {} ports of `{kind}`",
                        order.len()
                    )));
                }
                (None, None) => {
                    return Err(Cause::Invalid(format!(
                        "instance `{name}` is connected by position, but a library does not give the order of the pins \
                         of `{kind}`; connect it by name, or add an empty `module {kind}` that lists them"
                    )));
                }
            };
            // A bus of a library's macro is connected bit by bit in BLIF.
            let is_bus_bit =
                || matches!(self.body, Body::Refused(_) | Body::Macro) && pin.ends_with(']');
            // Most netlists list the pins in the library's order.
            let is_in_place = self.pins.get(position).is_some_and(|own| *own.name == *pin);
            match if is_in_place { Some(&position) } else { self.by_name.get(pin) } {
                Some(&index) if pins[index].replace(connection).is_some() => {
                    return Err(Cause::Invalid(format!(
                        "pin `{pin}` of instance `{name}` is connected twice"
                    )));
                }
                Some(_) => {}
                None => match self.supply(pin, bits) {
                    Some(supply) => connected.supplies.push(supply),
                    None if self.is_opaque || is_bus_bit() => {
                        connected.others.push((pin.into(), bits))
                    }
                    None => {
                        let known =
                            list(&self.pins.iter().map(|pin| &*pin.name).collect::<Vec<_>>());
                        return Err(Cause::Invalid(format!(
                            "instance `{name}` connects pin `{pin}`, but `{kind}` has only {known}"
                        )));
                    }
                },
            }
        }
        connected.pins = pins;
        Ok(connected)
    }
}

pub(super) struct Binder<'d> {
    pub source: &'d Source,
    pub design: &'d Design<'d>,
    pub options: &'d ReadOptions,
    modules: FxHashMap<&'d str, usize>,
    kinds: FxHashMap<&'d str, Rc<Kind>>,
    /// For each name that both a module and a library define: the module's line, and a message.
    pub shadowed: Vec<(u32, String)>,
}

impl<'d> Binder<'d> {
    pub fn new(
        source: &'d Source,
        design: &'d Design<'d>,
        options: &'d ReadOptions,
    ) -> Result<Self, ReadError> {
        let mut modules = FxHashMap::default();
        for (index, module) in design.modules.iter().enumerate() {
            if let Some(first) = modules.insert(module.name, index) {
                let message = format!(
                    "`{}` is defined twice, first on {}",
                    module.name,
                    source.line_name(design.modules[first].line)
                );
                return Err(source.error(module.line, Cause::Invalid(message)));
            }
        }
        Ok(Self {
            source,
            design,
            options,
            modules,
            kinds: FxHashMap::default(),
            shadowed: Vec::new(),
        })
    }

    pub fn kind(&mut self, name: &'d str) -> Rc<Kind> {
        if let Some(kind) = self.kinds.get(name) {
            return kind.clone();
        }
        let module = self.modules.get(name).map(|&index| (&self.design.modules[index], index));
        let internal = internal_cell(name);
        let mut libraries = self.options.libraries.iter();
        let spec = libraries.find_map(|library| Some((library.cell(name)?, library.file())));
        // A module with the name and pins of a cell is that cell's stub or simulation model.
        let models = |spec: &CellSpec, module: &Module| {
            let is_pin = |port: &str| {
                spec.pins.iter().any(|pin| pin.name == port)
                    || spec.supplies.iter().any(|pin| pin.name == port)
                    || supply_level(port).is_some()
            };
            module.ports.iter().all(|port| is_pin(port.name))
        };
        if let (Some((spec, file)), Some((module, _))) = (spec, module)
            && (!module.items.is_empty() || module.behavioural.is_some())
        {
            let used = if models(spec, module) {
                "the library's is used"
            } else {
                "their pins differ, so this module is used"
            };
            self.shadowed.push((
                module.line,
                format!("`{name}` is defined both here and in {file}; {used}"),
            ));
        }
        let mut kind =
            match (spec.or(internal.as_ref().map(|spec| (spec, "Yosys's cells"))), module) {
                (Some((spec, file)), None) => Kind::of_cell(spec, file, self.design.format),
                (Some((spec, file)), Some((module, _))) if models(spec, module) => {
                    Kind::of_cell(spec, file, self.design.format)
                }
                (_, Some((module, index))) => Kind::of_module(module, index),
                (None, None) => Kind::new(name, Vec::new(), Body::Unknown),
            };
        kind.order =
            module.map(|(module, _)| module.ports.iter().map(|port| port.name.into()).collect());
        self.kinds.entry(name).or_insert(Rc::new(kind)).clone()
    }

    /// The module that was asked for, or BLIF's first, or the one that nothing instantiates.
    pub fn top(&self) -> Result<usize, ReadError> {
        let modules = &self.design.modules;
        let fail = |cause| Err(ReadError::new(self.source.name(), None, cause));
        if modules.is_empty() {
            return fail(Cause::Empty);
        }
        if let Some(top) = &self.options.top {
            return self.modules.get(&**top).map_or_else(
                || {
                    let names = list(&modules.iter().map(|module| module.name).collect::<Vec<_>>());
                    fail(Cause::Invalid(format!(
                        "--top names `{top}`, but the file has only {names}"
                    )))
                },
                |&index| Ok(index),
            );
        }
        let mut used = FxHashSet::default();
        for module in modules.iter().filter(|_| modules.len() > 1) {
            let names = module
                .instances()
                .map(|(_, instance)| instance.of)
                .chain(module.mentions.iter().copied());
            used.extend(names.filter(|&name| name != module.name));
        }
        let mut roots: Vec<usize> =
            (0..modules.len()).filter(|&index| !used.contains(modules[index].name)).collect();
        let is_design = |&index: &usize| {
            let module = &modules[index];
            let is_cell =
                self.options.libraries.iter().any(|library| library.cell(module.name).is_some());
            !is_cell && (!module.items.is_empty() || module.behavioural.is_some())
        };
        if roots.iter().any(is_design) {
            roots.retain(is_design);
        }
        match roots[..] {
            _ if self.design.format == Format::Blif => Ok(0),
            [top] => Ok(top),
            [] => {
                let message = format!(
                    "every module is inside another, so one contains itself: {}",
                    list(&modules.iter().map(|module| module.name).collect::<Vec<_>>())
                );
                Err(self.source.error(modules[0].line, Cause::Invalid(message)))
            }
            _ => Err(self.source.error(
                modules[roots[1]].line,
                Cause::SeveralTops(
                    roots.iter().map(|&index| modules[index].name.to_owned()).collect(),
                ),
            )),
        }
    }
}
