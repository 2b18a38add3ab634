//! Test cubes, and their static compaction.

use faultlens_netlist::InputId;
use faultlens_sim::Pattern;

/// The care bits of a test: every pattern that has them passes it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TestCube(Vec<(InputId, bool)>);

impl FromIterator<(InputId, bool)> for TestCube {
    fn from_iter<I: IntoIterator<Item = (InputId, bool)>>(bits: I) -> Self {
        Self(bits.into_iter().collect())
    }
}

impl TestCube {
    /// Each care bit, with its value.
    pub fn bits(&self) -> &[(InputId, bool)] {
        &self.0
    }

    /// `pattern` with these care bits.
    pub fn filled(&self, mut pattern: Pattern) -> Pattern {
        self.0.iter().for_each(|&(input, value)| pattern.set(input, value));
        pattern
    }
}

/// Test cubes that agree wherever they overlap.
#[derive(Clone, Debug)]
pub struct MergedCube {
    cared: Pattern,
    values: Pattern,
}

impl MergedCube {
    /// One with no care bit among its `inputs`.
    pub fn new(inputs: usize) -> Self {
        Self { cared: Pattern::zeros(inputs), values: Pattern::zeros(inputs) }
    }

    /// Takes in `cube`, unless it wants another value of a care bit.
    pub fn merge(&mut self, cube: &TestCube) -> bool {
        let agrees =
            |&(input, value): &_| !self.cared.get(input) || self.values.get(input) == value;
        let fits = cube.0.iter().all(agrees);
        for &(input, value) in if fits { &cube.0[..] } else { &[] } {
            self.cared.set(input, true);
            self.values.set(input, value);
        }
        fits
    }

    /// The pattern with these care bits, and the rest from `fill`.
    pub fn filled(&self, fill: &Pattern) -> Pattern {
        let bits = self.cared.iter().zip(self.values.iter()).zip(fill.iter());
        bits.map(|((cared, value), fill)| if cared { value } else { fill }).collect()
    }
}
