//! Opening the hierarchy: first to learn which bits are one net, then to add the elements.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bind::{Binder, Body, Kind};
use super::fill::Filler;
use super::nets::Hierarchy;
use super::{Bit, Content, Design, Instance, Logic, size};
use crate::draft::{Draft, Place};
use crate::{Cause, Direction, ReadError, ReadOptions, Scope, ScopeId, Source};

pub(crate) fn flatten<'s>(
    source: &'s Source,
    design: &Design,
    options: &ReadOptions,
) -> Result<Draft<'s>, ReadError> {
    let mut binder = Binder::new(source, design, options)?;
    let top = binder.top()?;
    size::check(&mut binder, top)?;
    let mut draft = Draft::new(source, design.format, design.modules[top].name);
    let mut opener = Opener {
        binder,
        draft: &mut draft,
        hierarchy: Hierarchy::default(),
        leaves: Vec::new(),
        ties: Vec::new(),
        unused_cuts: options.cuts.iter().map(String::as_str).collect(),
        warned: FxHashSet::default(),
    };
    let scope = opener.hierarchy.enter(&design.modules[top], Vec::new());
    opener.open(scope)?;
    if let Some(cut) = opener.unused_cuts.first() {
        let message =
            format!("--cut names `{cut}`, which is neither a cell nor an instance of the design");
        return Err(ReadError::new(source.name(), None, Cause::Invalid(message)));
    }
    let Opener { hierarchy, leaves, ties, .. } = opener;
    let mut filler = Filler {
        source,
        draft: &mut draft,
        nets: hierarchy.into_nets(),
        supplies: FxHashMap::default(),
        skipped: BTreeMap::new(),
        cuts: Vec::new(),
        unknown: Vec::new(),
    };
    filler.drive_inputs()?;
    for leaf in leaves {
        filler.add(leaf)?;
    }
    filler.finish(&ties)?;
    Ok(draft)
}

/// An element that is not opened any further.
pub(super) struct Leaf<'d> {
    pub place: Place,
    pub what: What<'d>,
    pub is_cut: bool,
}

pub(super) enum What<'d> {
    Logic(&'d Logic<'d>),
    Instance(&'d Instance<'d>, Rc<Kind>),
}

/// A bit that is set to a constant, or to `x` if there is no value.
pub(super) type Tie = (Place, u32, Option<bool>);

/// `bits` cut or padded on the left to `width`.
pub(super) fn fitted(bits: &[Bit], width: usize, padding: Bit) -> impl Iterator<Item = Bit> {
    let padding = std::iter::repeat_n(
        if bits.is_empty() { Bit::Open } else { padding },
        width.saturating_sub(bits.len()),
    );
    padding.chain(bits[bits.len().saturating_sub(width)..].iter().copied())
}

struct Opener<'d, 'a, 's> {
    binder: Binder<'d>,
    draft: &'a mut Draft<'s>,
    hierarchy: Hierarchy<'d>,
    leaves: Vec<Leaf<'d>>,
    ties: Vec<Tie>,
    unused_cuts: Vec<&'d str>,
    /// The lines warned of, since a module may be opened many times.
    warned: FxHashSet<u32>,
}

impl<'d> Opener<'d, '_, '_> {
    fn warn(&mut self, line: u32, message: &str) {
        if self.warned.insert(line) {
            self.draft.warn(Some(line), message.to_owned());
        }
    }

    fn is_cut(&mut self, scope: ScopeId, kind: &str, name: impl FnOnce() -> String) -> bool {
        let cuts = &self.binder.options.cuts;
        if cuts.is_empty() {
            return false;
        }
        let path = self.hierarchy.frames[scope.index()].prefix.clone() + &name();
        self.unused_cuts.retain(|&cut| cut != kind && cut != path);
        cuts.iter().any(|cut| cut == kind || *cut == path)
    }

    fn open(&mut self, scope: ScopeId) -> Result<(), ReadError> {
        let module = self.hierarchy.frames[scope.index()].module;
        if let Some((line, construct)) = &module.behavioural {
            return Err(self.binder.source.error(
                *line,
                Cause::Behavioural(format!("{construct} in module `{}`", module.name)),
            ));
        }
        for (line, message) in &module.warnings {
            self.warn(*line, message);
        }
        for item in &module.items {
            let place = Place { line: item.line, scope };
            match &item.content {
                Content::Assign { to, from } => self.assign(place, *to, scope, *from),
                Content::Logic(logic) => {
                    let name = || {
                        logic.name.map_or_else(|| module.bit_name("", logic.output), str::to_owned)
                    };
                    let is_cut = self.is_cut(scope, &logic.cell.kind, name);
                    self.leaves.push(Leaf { place, what: What::Logic(logic), is_cut });
                }
                Content::Instance(instance) => self.instance(place, instance)?,
            }
        }
        Ok(())
    }

    /// Makes `to`, at `place`, the same as `from` of `scope`.
    fn assign(&mut self, place: Place, to: u32, scope: ScopeId, from: Bit) {
        match from {
            Bit::Net(from) => self
                .hierarchy
                .join(self.hierarchy.bit(place.scope, to), self.hierarchy.bit(scope, from)),
            Bit::Const(value) => self.ties.push((place, to, Some(value))),
            Bit::Unknown => self.ties.push((place, to, None)),
            Bit::Open => {}
        }
    }

    fn instance(&mut self, place: Place, instance: &'d Instance<'d>) -> Result<(), ReadError> {
        let (kind, source) = (self.binder.kind(instance.of)?, self.binder.source);
        let is_cut = self.is_cut(place.scope, instance.of, || instance.name.to_string());
        let (Body::Module(index), false) = (&kind.body, is_cut) else {
            self.leaves.push(Leaf { place, what: What::Instance(instance, kind), is_cut });
            return Ok(());
        };
        let module = &self.binder.design.modules[*index];
        let path =
            [&self.hierarchy.frames[place.scope.index()].path[..], &[&*instance.name]].concat();
        self.draft.scopes.push(Scope {
            path: path.join("/"),
            module: kind.name.clone(),
            parent: Some(place.scope),
        });
        let inside = Place { scope: self.hierarchy.enter(module, path), ..place };
        if module.behavioural.is_none() {
            let connected =
                kind.connect(instance).map_err(|cause| source.error(place.line, cause))?;
            for (port, bits) in module.ports.iter().zip(connected.pins) {
                if let Some(message) = width_warning(instance, port.name, port.bits.len(), bits) {
                    self.warn(place.line, &message);
                }
                let padding =
                    if port.direction == Direction::Input { Bit::Const(false) } else { Bit::Open };
                for (&to, from) in port.bits.iter().zip(fitted(bits, port.bits.len(), padding)) {
                    self.assign(inside, to, place.scope, from);
                }
            }
        }
        self.open(inside.scope)
    }
}

pub(super) fn width_warning(
    instance: &Instance,
    port: &str,
    width: usize,
    bits: &[Bit],
) -> Option<String> {
    let (name, given) = (&instance.name, bits.len());
    let has_nets = bits.iter().any(|bit| matches!(bit, Bit::Net(_)));
    (given != width && has_nets).then(|| format!("port `{port}` of instance `{name}` is {width} wide but is given {given}; the low bits are connected"))
}
