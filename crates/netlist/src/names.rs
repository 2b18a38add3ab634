//! Many names in one allocation, and finding those that repeat.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

crate::index_type! {
    /// An entry of [`Names`].
    pub(crate) NameId
}

#[derive(Clone, Debug)]
pub(crate) struct Names {
    text: String,
    /// Where each name starts in `text`, and where the next will.
    starts: Vec<usize>,
}

impl Default for Names {
    fn default() -> Self {
        Self { text: String::new(), starts: vec![0] }
    }
}

impl Names {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn get(&self, id: NameId) -> &str {
        &self.text[self.starts[id.index()]..self.starts[id.index() + 1]]
    }

    pub fn add(&mut self, name: &str) -> NameId {
        self.add_with(|text| text.push_str(name))
    }

    /// Adds what `write` appends to the text that it is given.
    #[inline]
    pub fn add_with(&mut self, write: impl FnOnce(&mut String)) -> NameId {
        write(&mut self.text);
        self.starts.push(self.text.len());
        NameId::new(self.starts.len() - 2)
    }

    /// The same names, with those that repeat [renamed](renamed).
    pub fn made_unique(self) -> Self {
        let name = |index| self.get(NameId::new(index));
        let renamed: FxHashMap<usize, String> = renamed(self.len(), name).into_iter().collect();
        if renamed.is_empty() {
            return self;
        }
        let mut unique = Self::default();
        for index in 0..self.len() {
            unique.add(renamed.get(&index).map_or_else(|| name(index), String::as_str));
        }
        unique
    }
}

/// Each of `count` names that equals an earlier one, after the position of the first of them.
///
/// A table of a million names misses the cache at every step. Two bits for each hash rule out most
/// names first, so that the table holds few.
pub(crate) fn repeats<'n>(count: usize, name: impl Fn(usize) -> &'n str) -> Vec<(usize, usize)> {
    let bits = (16 * count as u64).next_power_of_two().ilog2().clamp(6, 32);
    let hash = |index| FxBuildHasher.hash_one(name(index)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let hashes: Vec<u32> = (0..count).map(|index| (hash(index) >> (64 - bits)) as u32).collect();
    let mut seen = vec![[0u64; 2]; 1 << (bits - 6)];
    for &hash in &hashes {
        let [once, twice] = &mut seen[hash as usize / 64];
        *twice |= *once & 1 << (hash % 64);
        *once |= 1 << (hash % 64);
    }
    let may_repeat = |&at: &usize| seen[hashes[at] as usize / 64][1] >> (hashes[at] % 64) & 1 == 1;
    let mut first = FxHashMap::default();
    let with_first = |index| (*first.entry(name(index)).or_insert(index), index);
    (0..count).filter(may_repeat).map(with_first).filter(|(first, index)| first != index).collect()
}

/// New names for those that repeat, as when a net is itself called `q/D`: `~2`, `~3` and so on are
/// appended.
pub(crate) fn renamed<'n>(count: usize, name: impl Fn(usize) -> &'n str) -> Vec<(usize, String)> {
    let repeats = repeats(count, &name);
    let all = (0..if repeats.is_empty() { 0 } else { count }).map(&name);
    let taken: FxHashSet<&str> = all.filter(|name| name.contains('~')).collect();
    let mut counts: FxHashMap<usize, u32> = FxHashMap::default();
    let rename = |(first, index)| {
        let count = counts.entry(first).or_insert(1);
        loop {
            *count += 1;
            let name = format!("{}~{count}", name(index));
            if !taken.contains(name.as_str()) {
                return (index, name);
            }
        }
    };
    repeats.into_iter().map(rename).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_equal_names_repeat_and_new_names_avoid_the_old() {
        let mut names: Vec<String> = (0..5_000).map(|index| format!("n{index}")).collect();
        names.extend(["n7", "n7~2", "n4999", "n7"].map(String::from));
        let name = |index: usize| names[index].as_str();
        assert_eq!(repeats(names.len(), name), [(7, 5_000), (4_999, 5_002), (7, 5_003)]);
        let new: Vec<String> = renamed(names.len(), name).into_iter().map(|new| new.1).collect();
        assert_eq!(new, ["n7~3", "n4999~2", "n7~4"]);
    }
}
