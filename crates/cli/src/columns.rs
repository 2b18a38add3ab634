//! Text in aligned columns.

use std::io::{self, Write};

/// Writes `lines` of equally many cells. `is_number` says which columns align to the right.
pub fn write_columns(
    out: &mut dyn Write,
    lines: &[Vec<String>],
    is_number: impl Fn(usize) -> bool,
) -> io::Result<()> {
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let widths: Vec<usize> = (0..lines.first().map_or(0, Vec::len)).filter_map(width).collect();
    for line in lines {
        let mut text = String::new();
        for (column, (cell, width)) in line.iter().zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.chars().count());
            text.extend(if is_number(column) {
                [&padding, cell, "  "]
            } else {
                [cell, &padding, "  "]
            });
        }
        writeln!(out, "{}", text.trim_end())?;
    }
    Ok(())
}
