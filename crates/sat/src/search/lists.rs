//! Many short lists in one allocation, for the parts of the graph that never change.

pub(super) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    /// `fill` is run twice, and must add the same items to the same of the `count` lists each time.
    pub(super) fn new(count: usize, blank: T, fill: impl Fn(&mut dyn FnMut(usize, T))) -> Self {
        let mut starts = vec![0u32; count + 2];
        fill(&mut |list, _| starts[list + 2] += 1);
        for list in 2..starts.len() {
            starts[list] += starts[list - 1];
        }
        let mut items = vec![blank; starts[count + 1] as usize];
        fill(&mut |list, item| {
            items[starts[list + 1] as usize] = item;
            starts[list + 1] += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// Lists past the last are empty.
    #[inline(always)]
    pub(super) fn get(&self, list: usize) -> &[T] {
        match self.starts.get(list..list + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}
