//! Shares the work between SAT and hill-climbing by what each has lately achieved on this circuit.

/// What is left of the past after each task.
const FADE: f64 = 0.998;
/// Keeps the weaker side measured.
const LEAST_SHARE: f64 = 0.1;

/// A way to rework a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Move {
    /// Keep every essential duty and add what fits, by SAT.
    Extend,
    /// Take one open duty and give up lighter ones for it, by SAT.
    Trade,
    /// Hill-climb on the total weight met.
    Climb,
}

/// Sums that fade, for SAT and for climbing. Only exactly rounded operations touch them, so they
/// are the same on every machine.
#[derive(Default)]
pub(super) struct Mix {
    work: [f64; 2],
    gain: [f64; 2],
}

impl Mix {
    /// Notes that `made` cost `work` and closed the fraction `gain` of the open weight.
    pub(super) fn record(&mut self, made: Move, work: u64, gain: f64) {
        self.work.iter_mut().chain(&mut self.gain).for_each(|sum| *sum *= FADE);
        let arm = usize::from(made == Move::Climb);
        self.work[arm] += work as f64;
        self.gain[arm] += gain;
    }

    /// Whether climbing has had less than its share of the work.
    pub(super) fn wants_climb(&self) -> bool {
        let [sat, climb] = [0, 1].map(|arm| (self.gain[arm] + 1e-3) / (self.work[arm] + 1.0));

        let share =
            (climb * climb / (climb * climb + sat * sat)).clamp(LEAST_SHARE, 1.0 - LEAST_SHARE);

        self.work[1] < share * (self.work[0] + self.work[1])
    }
}
