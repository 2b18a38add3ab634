//! Markdown tables, printed a row at a time so that a long run shows its progress.

use std::fmt::Display;

/// A table on standard output. The first column is text and the others are numbers.
pub struct Table {
    widths: Vec<usize>,
}

impl Table {
    /// Prints the heading.
    pub fn start(headings: impl IntoIterator<Item = impl Display>) -> Self {
        const NARROWEST: usize = 7;
        let headings: Vec<String> = headings.into_iter().map(|h| h.to_string()).collect();
        let widths = headings.iter().map(|h| h.chars().count().max(NARROWEST));
        let table = Self { widths: widths.collect() };
        table.row(&headings);
        table.row(
            table
                .widths
                .iter()
                .enumerate()
                .map(|(column, width)| "-".repeat(width - 1) + if column == 0 { "-" } else { ":" }),
        );
        table
    }

    /// Prints one row. Missing cells at its end are left blank.
    pub fn row(&self, cells: impl IntoIterator<Item = impl Display>) {
        let mut cells = cells.into_iter().map(|cell| cell.to_string());
        for (column, &width) in self.widths.iter().enumerate() {
            let cell = cells.next().unwrap_or_default();
            match column {
                0 => print!("| {cell:<width$} |"),
                _ => print!(" {cell:>width$} |"),
            }
        }
        println!();
    }
}

/// A value, or a dash where there is none.
pub fn or_dash(value: Option<impl Display>) -> String {
    value.map_or("-".to_owned(), |value| value.to_string())
}

/// Seconds, to about three figures.
pub fn seconds(time: std::time::Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..0.1 => format!("{seconds:.4}"),
        seconds @ ..1.0 => format!("{seconds:.3}"),
        seconds @ ..10.0 => format!("{seconds:.2}"),
        seconds => format!("{seconds:.1}"),
    }
}
