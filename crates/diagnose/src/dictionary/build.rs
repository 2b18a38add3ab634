//! Fills the dictionary by simulation, and groups the faults into classes by exact comparison.

use std::hash::{Hash, Hasher};

use faultlens_netlist::Line;
use faultlens_sim::{FaultId, Lanes, Model, Pattern, Simulator};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Class, ClassId, Dictionary, Page, RegionId, Stem, fail_words};
use crate::Injector;
use crate::bitmap::{FailWord, Shape, Word};
use crate::explain::Unconditional;

/// Regions simulated before their results are packed, which bounds the unpacked ones in memory.
const REGIONS_AT_ONCE: usize = 1024;

pub(super) fn dictionary<'m>(model: &'m Model<'m>, patterns: &[Pattern]) -> Dictionary<'m> {
    let regions = regions(model);
    let shape = Shape::new(model, patterns.len());
    let mut responses = Responses {
        shape,
        pages: Vec::new(),
        failing: vec![0; model.faults().len() * shape.pages],
    };
    let injector = Injector::with_batches(model, patterns, |simulator, pages| {
        responses.add_batch(simulator, &regions, pages);
    });
    let (classes, region_starts) = responses.classify(&regions);
    let failing = classes.iter().flat_map(|class| responses.failing(class.faults[0]));
    Dictionary {
        model,
        injector,
        failing: failing.copied().collect(),
        suspects: responses.regions_by_column(regions.len()),
        stems: stems(model, &classes),
        unconditional: Unconditional::new(model, patterns),
        pages: responses.pages,
        classes,
        region_starts,
    }
}

/// The faults of each region. A fault that spans regions is one of its own.
fn regions(model: &Model<'_>) -> Vec<Vec<FaultId>> {
    let mut faults: Vec<_> = model.faults().ids().map(|id| (model.region(id), id)).collect();
    faults.sort_unstable();
    let regions = faults.chunk_by(|a, b| a.0 == b.0 && a.0.is_some());
    regions.map(|region| region.iter().map(|&(_, fault)| fault).collect()).collect()
}

fn stems(model: &Model<'_>, classes: &[Class]) -> Vec<Stem> {
    let circuit = model.circuit();
    let mut class_of = vec![None; model.faults().len()];
    for (index, class) in classes.iter().enumerate() {
        class.faults.iter().for_each(|fault| class_of[fault.index()] = Some(ClassId::new(index)));
    }
    let mut stuck = vec![[None; 2]; circuit.nets().len()];
    for (id, fault) in model.faults().all_members() {
        if let Some((site, value)) = fault.stuck()
            && let Line::Stem(net) = circuit.location(site).line
        {
            stuck[net.index()][usize::from(value)] = Some(class_of[id.index()]);
        }
    }
    let named = circuit.nets().zip(stuck).filter(|&(net, _)| circuit.net_name(net).is_some());
    named.filter_map(|(net, [zero, one])| Some(Stem { net, stuck: [zero?, one?] })).collect()
}

struct Responses {
    shape: Shape,
    pages: Vec<Page>,
    /// For each fault, page by page, the patterns it fails.
    failing: Vec<Word>,
}

/// One region's response to one batch.
#[derive(Default)]
struct Simulated {
    rows: Vec<(u32, Lanes)>,
    failing: Vec<(FaultId, Lanes)>,
}

impl Simulated {
    fn new(simulator: &Simulator<'_>, faults: &[FaultId], pass_fail: bool) -> Self {
        let (mut region, mut covered) = (Self::default(), Lanes::NONE);
        simulator.failures(faults, |fault, failures| {
            region.failing.push((fault, failures.patterns()));
            if !pass_fail && (failures.patterns() & !covered).any() {
                let outputs = failures.outputs();
                region.rows.extend(outputs.map(|(output, lanes)| (output.index() as u32, lanes)));
            }
            covered |= failures.patterns();
        });
        if pass_fail {
            region.rows.push((0, covered));
        }
        region.rows.sort_by_key(|&(column, _)| column);
        region.rows.dedup_by(|later, earlier| {
            earlier.1 |= if later.0 == earlier.0 { later.1 } else { Lanes::NONE };
            later.0 == earlier.0
        });
        region.rows.shrink_to_fit();
        region
    }
}

impl Responses {
    fn failing(&self, fault: FaultId) -> &[Word] {
        &self.failing[fault.index() * self.shape.pages..][..self.shape.pages]
    }

    fn add_batch(&mut self, simulator: &Simulator<'_>, regions: &[Vec<FaultId>], count: usize) {
        let first = self.pages.len();
        self.pages.resize(first + count, Page::default());
        for regions in regions.chunks(REGIONS_AT_ONCE) {
            let simulate =
                |faults: &Vec<_>| Simulated::new(simulator, faults, self.shape.pass_fail);
            for region in regions.par_iter().map(simulate).collect::<Vec<_>>() {
                for (word, page) in self.pages[first..].iter_mut().enumerate() {
                    for (column, lanes) in region.rows.iter().filter(|row| row.1.0[word] != 0) {
                        page.columns.push(*column);
                        page.lanes.push(lanes.0[word]);
                    }
                    page.ends.push(page.columns.len());
                }
                for (fault, lanes) in region.failing {
                    let start = fault.index() * self.shape.pages + first;
                    self.failing[start..][..count].copy_from_slice(&lanes.0[..count]);
                }
            }
        }
        for page in &mut self.pages[first..] {
            page.columns.shrink_to_fit();
            page.lanes.shrink_to_fit();
        }
    }

    /// The classes, each filed under the first region that has a member, and where each region's
    /// start.
    fn classify(&self, regions: &[Vec<FaultId>]) -> (Vec<Class>, Vec<u32>) {
        let (mut classes, mut starts) = (Vec::<Class>::new(), vec![0]);
        let mut known = FxHashMap::default();
        for (index, faults) in regions.iter().enumerate() {
            let region = RegionId::new(index);
            for &fault in faults {
                let response =
                    Response { pages: &self.pages, region, failing: self.failing(fault) };
                if response.failing.iter().all(|&lanes| lanes == 0) {
                    continue;
                }
                let class = *known.entry(response).or_insert(classes.len());
                match classes.get_mut(class) {
                    Some(class) => class.faults.push(fault),
                    None => classes.push(Class { region, faults: vec![fault] }),
                }
            }
            starts.push(classes.len() as u32);
        }
        classes.iter_mut().for_each(|class| class.faults.sort_unstable());
        (classes, starts)
    }

    fn regions_by_column(&self, regions: usize) -> Vec<Vec<RegionId>> {
        let mut lists = vec![Vec::new(); self.shape.columns];
        for region in (0..regions).map(RegionId::new) {
            for (column, _) in self.pages.iter().flat_map(|page| page.rows(region)) {
                if lists[column].last() != Some(&region) {
                    lists[column].push(region);
                }
            }
        }
        lists
    }
}

/// A fault's whole response, as a key. The hash reads only a little of it; equality reads all.
struct Response<'r> {
    pages: &'r [Page],
    region: RegionId,
    failing: &'r [Word],
}

impl Response<'_> {
    fn fail_words(&self) -> impl DoubleEndedIterator<Item = FailWord> {
        fail_words(self.pages, self.region, self.failing)
    }
}

impl Hash for Response<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.failing, self.fail_words().next(), self.fail_words().next_back()).hash(state);
    }
}

impl PartialEq for Response<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.failing == other.failing
            && (self.region == other.region || self.fail_words().eq(other.fail_words()))
    }
}

impl Eq for Response<'_> {}
