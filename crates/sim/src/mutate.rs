//! New patterns from good ones. A pattern that detects a random-resistant fault has set up the control
//! that its neighbours need too, and a few changed bits bring them other data.

use faultlens_netlist::InputId;
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Model, Pattern, random_patterns};

/// Scattered changes reach one input in 2 to one in 2 to this power.
const RAREST: u32 = 7;
/// A run of changed inputs is up to 2 to this power long.
const LONGEST: u32 = 7;

/// Makes variations of patterns.
pub struct Mutator<'m> {
    model: &'m Model<'m>,
    /// The inputs that something reads, so that those that meet in a gate stand together. The bits of
    /// a number then form a run, whatever their names and their order in the netlist.
    order: Vec<InputId>,
}

impl<'m> Mutator<'m> {
    /// A mutator for patterns of `model`.
    pub fn new(model: &'m Model<'m>) -> Self {
        let logic = model.logic();
        let first_reader = |&input: &InputId| logic.fanouts(logic.input_node(input)).first();
        let mut order: Vec<InputId> = (0..logic.input_count()).map(InputId::new).collect();
        order.retain(|input| first_reader(input).is_some());
        order.sort_by_key(first_reader);
        Self { model, order }
    }

    /// An endless, repeatable stream of variations of `parents`, more of the later ones. Held inputs
    /// may get either value.
    pub fn mutants(&self, parents: &[Pattern], seed: u64) -> impl Iterator<Item = Pattern> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        random_patterns(self.model.circuit(), rng.next_u64()).map(move |fresh| {
            let parent = choose(parents, &mut rng).unwrap_or(&fresh);
            let mut mutant = parent.clone();
            loop {
                let source = match rng.random_range(0..8) {
                    0 | 1 => Source::Constant(false),
                    2 => Source::Constant(true),
                    3 => Source::Pattern(choose(parents, &mut rng).unwrap_or(&fresh)),
                    _ => Source::Pattern(&fresh),
                };
                match rng.random() {
                    true => scatter(&mut mutant, source, &mut rng),
                    false => self.overwrite_run(&mut mutant, source, &mut rng),
                }
                if rng.random() && (mutant != *parent || mutant.is_empty()) {
                    return mutant;
                }
            }
        })
    }

    fn overwrite_run(&self, mutant: &mut Pattern, source: Source<'_>, rng: &mut impl Rng) {
        let longest = 1 << rng.random_range(1..=LONGEST);
        let len = rng.random_range(1..=longest);
        // One run in a long pattern would seldom touch what matters.
        for _ in 0..self.order.len().div_ceil(4 << LONGEST) {
            let end = rng.random_range(1..self.order.len() + len);
            for &input in &self.order[end.saturating_sub(len)..end.min(self.order.len())] {
                let value = match source {
                    Source::Constant(value) => value,
                    Source::Pattern(pattern) => pattern.get(input),
                };
                mutant.set(input, value);
            }
        }
    }
}

/// Where changed inputs get their values.
#[derive(Clone, Copy)]
enum Source<'p> {
    Constant(bool),
    Pattern(&'p Pattern),
}

fn choose<'p>(parents: &'p [Pattern], rng: &mut impl Rng) -> Option<&'p Pattern> {
    let latest = (16usize << rng.random_range(0..10)).min(parents.len());
    (latest > 0).then(|| &parents[parents.len() - 1 - rng.random_range(0..latest)])
}

fn scatter(mutant: &mut Pattern, source: Source<'_>, rng: &mut impl Rng) {
    let (rarity, mut left) = (rng.random_range(1..=RAREST), mutant.len());
    for (index, word) in mutant.words_mut().iter_mut().enumerate() {
        let used = u64::MAX >> (64 - left.min(64));
        left = left.saturating_sub(64);
        let mask = (0..rarity).fold(used, |mask, _| mask & rng.next_u64());
        let values = match source {
            Source::Constant(value) => u64::from(value).wrapping_neg(),
            Source::Pattern(pattern) => pattern.words()[index],
        };
        *word ^= (*word ^ values) & mask;
    }
}
