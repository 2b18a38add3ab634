//! Numbers as people read them.

/// A count, with commas between the thousands.
pub(crate) fn count(value: impl TryInto<u64>) -> String {
    let digits = value.try_into().unwrap_or(u64::MAX).to_string();
    let mut text = String::new();
    for (index, digit) in digits.char_indices() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 fault`, `2 faults`, `3 classes`.
pub(crate) fn counted(value: impl TryInto<u64>, noun: &str) -> String {
    let number = count(value);
    let ending = match (number.as_str(), noun.ends_with('s')) {
        ("1", _) => "",
        (_, true) => "es",
        (_, false) => "s",
    };
    format!("{number} {noun}{ending}")
}

/// A share, rounded down so that only the whole is ever 100%.
pub(crate) fn percent(part: usize, whole: usize) -> String {
    match (part as u64 * 10_000).checked_div(whole as u64) {
        None => "–".into(),
        Some(share) if share % 100 == 0 => format!("{}%", share / 100),
        Some(share) => format!("{}.{:02}%", share / 100, share % 100),
    }
}

/// `part` of `whole` from 0 to 100; 0 of nothing.
pub(crate) fn share(part: usize, whole: usize) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well_and_never_round_up_to_everything() {
        assert_eq!([count(0), count(999), count(1_234_567)], ["0", "999", "1,234,567"]);
        assert_eq!([counted(1, "class"), counted(2, "class")], ["1 class", "2 classes"]);
        assert_eq!(
            [percent(99_999, 100_000), percent(7, 7), percent(0, 0)],
            ["99.99%", "100%", "–"]
        );
    }
}
