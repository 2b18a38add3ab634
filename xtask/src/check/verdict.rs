//! Compares one run with the expected figures, and with a fresh grading of the file it wrote.

use crate::expected::Expected;
use crate::product::Figures;
use crate::table::or_dash;

/// What one run must show.
pub struct Demands<'a> {
    pub expected: &'a Expected,
    pub copies: u64,
    /// Whether faults had to be told apart, and not only detected.
    pub diagnose: bool,
    pub bound: bool,
    pub pin: Option<u64>,
}

impl Demands<'_> {
    /// Each way in which the run falls short.
    pub fn failures(&self, generated: &Figures, graded: &Figures) -> Vec<String> {
        let mut failures = Vec::new();
        let mut demand = |what: &str, found: Option<u64>, wanted: u64| {
            if found != Some(wanted) {
                failures.push(format!("{what} is {}, not {wanted}", or_dash(found)));
            }
        };
        let expected = self.expected;
        let faults = expected.faults * self.copies;
        let redundant = expected.redundant * self.copies;
        let equivalent = expected.equivalent_pairs * self.copies;
        demand("faults", Some(generated.faults), faults);
        demand("detected", Some(generated.detected), faults - redundant);
        demand("redundant", generated.redundant, redundant);
        demand("aborted", generated.aborted, 0);
        if self.diagnose {
            let classes = expected.classes * self.copies;
            demand("classes", Some(generated.classes), classes);
            demand("equivalent_pairs", generated.equivalent_pairs, equivalent);
            demand("aborted_pairs", generated.aborted_pairs, 0);
            let left = Some(generated.undistinguished_pairs);
            demand("undistinguished_pairs", left, equivalent);
        }
        demand("graded patterns", Some(graded.patterns), generated.patterns);
        demand("graded detected", Some(graded.detected), generated.detected);
        demand("graded classes", Some(graded.classes), generated.classes);
        if let Some(bound) = generated.lower_bound {
            demand("the witness's bound", graded.lower_bound, bound);
        }

        let patterns = generated.patterns;
        if let Some(pin) = self.pin.filter(|&pin| patterns > pin) {
            failures.push(format!("{patterns} patterns, more than the pinned {pin}"));
        }
        if self.bound {
            let least = expected.bound.filter(|_| self.diagnose).unwrap_or(1);
            let most = patterns.min(expected.known_set.unwrap_or(patterns));
            let bound = generated.lower_bound.unwrap_or(0);
            if !(least..=most).contains(&bound) {
                failures.push(format!("lower_bound is {bound}, not {least} to {most}"));
            }
        }
        failures
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failures(change: impl Fn(&mut Figures, &mut Figures)) -> Vec<String> {
        let expected = "name = 'x'\nsuite = 'iscas'\nfaults = 10\nredundant = 1\nclasses = 8\n\
                        equivalent_pairs = 1\nknown_set = 5\nbound = 3";
        let figures = "patterns = 4\nfaults = 20\ndetected = 18\nclasses = 16\nredundant = 2\n\
                       undistinguished_pairs = 2\nequivalent_pairs = 2\naborted = 0\n\
                       aborted_pairs = 0\nlower_bound = 3";
        let mut generated: Figures = toml::from_str(figures).unwrap();
        let mut graded = generated.clone();
        change(&mut generated, &mut graded);
        let demands = Demands {
            expected: &toml::from_str(expected).unwrap(),
            copies: 2,
            diagnose: true,
            bound: true,
            pin: Some(4),
        };
        demands.failures(&generated, &graded)
    }

    #[test]
    fn each_shortfall_is_named() {
        assert_eq!(failures(|_, _| {}), [""; 0]);
        let aborted = failures(|run, _| run.aborted_pairs = Some(1));
        assert_eq!(aborted, ["aborted_pairs is 1, not 0"]);
        let miswritten = failures(|_, file| file.classes = 15);
        assert_eq!(miswritten, ["graded classes is 15, not 16"]);
        let grown = failures(|run, file| (run.patterns, file.patterns) = (5, 5));
        assert_eq!(grown, ["5 patterns, more than the pinned 4"]);
        let weak = failures(|run, file| (run.lower_bound, file.lower_bound) = (Some(2), Some(2)));
        assert_eq!(weak, ["lower_bound is 2, not 3 to 4"]);
    }
}
