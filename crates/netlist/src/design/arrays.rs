//! Arrays of instances. How a connection is shared out depends on the width of the pin, so this
//! waits until every module is read.

use rustc_hash::FxHashMap;

use super::{Bit, Connection, Content, Design, Instance, Item, index_at, width_of};
use crate::{Cause, ReadError, ReadOptions, Source, limits};

/// Replaces each array by its instances, named `u[3]` and so on.
pub(super) fn expand(
    source: &Source,
    design: &mut Design,
    options: &ReadOptions,
) -> Result<(), ReadError> {
    let is_array =
        |item: &Item| matches!(&item.content, Content::Instance(it) if it.range.is_some());
    if !design.modules.iter().flat_map(|module| &module.items).any(is_array) {
        return Ok(());
    }
    let ports: FxHashMap<&str, Vec<(&str, usize)>> = (design.modules.iter())
        .map(|module| {
            (module.name, module.ports.iter().map(|port| (port.name, port.bits.len())).collect())
        })
        .collect();
    let pin_width = |of: &str, pin: Option<&str>, position: usize| {
        let of_module = ports.get(of).and_then(|ports| match pin {
            Some(pin) => ports.iter().find(|(name, _)| *name == pin),
            None => ports.get(position),
        });
        let cell = options.libraries.iter().find_map(|library| library.cell(of));
        let of_cell = cell.map(|cell| cell.pins.iter().find(|it| Some(&*it.name) == pin));
        of_module
            .map(|&(_, width)| width)
            .or(of_cell.map(|pin| width_of(pin.and_then(|pin| pin.range()))))
    };
    let mut room = limits::NETS_AND_PINS;
    for module in &mut design.modules {
        for Item { line, content } in std::mem::take(&mut module.items) {
            let Content::Instance(Instance { of, name, range: Some(range), connections }) = content
            else {
                module.add(line, content);
                continue;
            };
            let (count, mut widths) = (width_of(Some(range)), Vec::new());
            for (position, Connection { pin, bits, .. }) in connections.iter().enumerate() {
                let given = bits.len();
                let guess = if given % count == 0 { given / count } else { given };
                let width = pin_width(of, *pin, position).unwrap_or(guess);
                if given != width
                    && given != width * count
                    && bits.iter().any(|bit| matches!(bit, Bit::Net(_)))
                {
                    let pin = pin.map_or_else(|| (position + 1).to_string(), str::to_owned);
                    return Err(source.error(line, Cause::Invalid(format!(
                        "pin `{pin}` of the array `{name}` takes {width} bits for all or {} in all, but is given {given}",
                        width * count
                    ))));
                }
                widths.push(if given == width * count { width } else { given });
            }
            let size = count * (1 + connections.len() + widths.iter().sum::<usize>());
            room = room.checked_sub(size).ok_or_else(|| {
                source.error(line, Cause::too_large("nets and pins", limits::NETS_AND_PINS))
            })?;
            for offset in 0..count {
                let connections = connections.iter().zip(&widths).map(|(whole, &width)| {
                    let is_shared = width == whole.bits.len();
                    let bits =
                        whole.bits[if is_shared { 0 } else { offset * width }..][..width].into();
                    Connection { pin: whole.pin, bits, is_signed: whole.is_signed && is_shared }
                });
                let name = format!("{name}[{}]", index_at(range, offset)).into();
                module.add(
                    line,
                    Content::Instance(Instance {
                        of,
                        name,
                        range: None,
                        connections: connections.collect(),
                    }),
                );
            }
        }
    }
    Ok(())
}
