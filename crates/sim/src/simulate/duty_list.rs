//! Judges a batch of patterns against a fixed list of duties, exactly and without hashing.

use std::ops::Range;

use super::Lanes;
use super::batch::Values;
use super::observer::Hit;
use super::sweep::{Item, Items, Need, Sweeper};
use crate::{Duty, Model, ResponseMode};

/// Duties prepared for [`Simulator::judge`](super::Simulator::judge), once for many batches.
#[derive(Clone, Debug)]
pub struct DutyList {
    items: Vec<Item>,
    rules: Vec<Rule>,
    /// By slot: the failing lanes, and the wrong outputs as a range of `hits`.
    failing: Vec<Lanes>,
    spans: Vec<Range<usize>>,
    hits: Vec<Hit<8>>,
    met: Vec<Lanes>,
}

/// How a duty's verdict follows from its one or two slots.
#[derive(Clone, Copy, Debug)]
enum Rule {
    Fails,
    OneFails,
    OutputsDiffer,
}

impl DutyList {
    /// Prepares `duties`.
    pub fn new(model: &Model<'_>, duties: impl IntoIterator<Item = Duty>) -> Self {
        let full = model.response() == ResponseMode::Full;
        let apart = if full { Need::Outputs } else { Need::Detection };
        let mut items = Items::default();
        let mut rule = |duty| match duty {
            Duty::Detect(fault) => {
                items.add(model, fault, Need::Detection);
                Rule::Fails
            }
            Duty::Separate(a, b) => match items.add_group(model, &[a, b], apart) {
                Need::Outputs => Rule::OutputsDiffer,
                _ => Rule::OneFails,
            },
        };
        let rules = duties.into_iter().map(&mut rule).collect();
        let items = items.sorted();
        let (failing, spans) = (vec![Lanes::NONE; items.len()], vec![0..0; items.len()]);
        Self { items, rules, failing, spans, hits: Vec::new(), met: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn judge(
        &mut self,
        model: &Model<'_>,
        good: Values<'_, 8>,
        sweeper: &mut Sweeper<8>,
    ) -> &[Lanes] {
        self.hits.clear();
        sweeper.sweep(
            model,
            good,
            &self.items,
            #[inline(always)]
            |item, effect| {
                let start = self.hits.len();
                if item.need == Need::Outputs {
                    for &(output, wrong) in effect.hits {
                        self.hits.push((output, wrong & effect.failing));
                    }
                }
                self.failing[item.slot as usize] = effect.failing;
                self.spans[item.slot as usize] = start..self.hits.len();
            },
        );
        self.met.clear();
        let mut slot = 0;
        for rule in &self.rules {
            let hits = |slot: usize| &self.hits[self.spans[slot].clone()];
            let (met, slots) = match rule {
                Rule::Fails => (self.failing[slot], 1),
                Rule::OneFails => (self.failing[slot] ^ self.failing[slot + 1], 2),
                Rule::OutputsDiffer => (differing(hits(slot), hits(slot + 1)), 2),
            };
            self.met.push(met);
            slot += slots;
        }
        &self.met
    }
}

/// The lanes in which two ascending lists of wrong outputs differ.
#[inline(always)]
fn differing(a: &[Hit<8>], mut b: &[Hit<8>]) -> Lanes {
    let mut differs = Lanes::NONE;
    for &(output, mut wrong) in a {
        while let [(other, other_wrong), rest @ ..] = b
            && *other <= output
        {
            if *other == output {
                wrong ^= *other_wrong;
            } else {
                differs |= *other_wrong;
            }
            b = rest;
        }
        differs |= wrong;
    }
    for &(_, wrong) in b {
        differs |= wrong;
    }
    differs
}
