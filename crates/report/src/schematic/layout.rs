//! Layered placement: nodes in columns, a lane for each wire that passes a column, and every item
//! as near the height of its neighbours as the others in its column allow.

use std::collections::BTreeMap;

use super::excerpt::{Excerpt, Port};

/// The gap between columns, where wires bend.
const CHANNEL: f64 = 30.0;
const GAP: f64 = 10.0;
const MARGIN: f64 = 18.0;
const SWEEPS: usize = 8;

/// A node, or a lane.
struct Item {
    column: usize,
    height: f64,
    y: f64,
}

/// An item, and a pin's height on it.
type End = (usize, f64);

pub(super) struct Layout {
    pub width: f64,
    pub height: f64,
    /// The left edge and the centre line of each node.
    pub nodes: Vec<(f64, f64)>,
    /// For each wire, its level stretches as left, right and height. Bends join them.
    pub wires: Vec<Vec<(f64, f64, f64)>>,
}

impl Layout {
    pub fn new(excerpt: &Excerpt<'_>) -> Self {
        let nodes = &excerpt.nodes;
        let sized = columns(excerpt).into_iter().zip(nodes);
        let mut items: Vec<Item> =
            sized.map(|(column, node)| Item { column, height: node.height, y: 0.0 }).collect();
        let mut lanes: BTreeMap<(Port, usize), usize> = BTreeMap::new();
        let mut routes: Vec<Vec<End>> = Vec::new();
        for wire in &excerpt.wires {
            let mut route = vec![(wire.from.0, nodes[wire.from.0].outputs[wire.from.1].1)];
            for column in items[wire.from.0].column + 1..items[wire.to.0].column {
                let lane = lanes.entry((wire.from, column)).or_insert_with(|| {
                    items.push(Item { column, height: 2.0, y: 0.0 });
                    items.len() - 1
                });
                route.push((*lane, 0.0));
            }
            route.push((wire.to.0, nodes[wire.to.0].inputs[wire.to.1].1));
            routes.push(route);
        }

        let count = items.iter().map(|item| item.column + 1).max().unwrap_or(0);
        let hops: Vec<&[End]> = routes.iter().flat_map(|route| route.windows(2)).collect();
        for _ in 0..SWEEPS {
            (0..count).for_each(|column| settle(&mut items, column, &hops, 1));
            (0..count).rev().for_each(|column| settle(&mut items, column, &hops, 0));
        }
        let top = items.iter().map(|item| item.y - item.height / 2.0).fold(f64::MAX, f64::min);
        items.iter_mut().for_each(|item| item.y = (item.y - top + MARGIN).round());

        let mut spans = Vec::new();
        let mut left = MARGIN;
        for column in 0..count {
            let members = nodes.iter().zip(&items).filter(|(_, item)| item.column == column);
            let right = left + members.map(|(node, _)| node.width).fold(0.0, f64::max);
            spans.push((left, right));
            left = right + CHANNEL;
        }
        let place = |(node, item): (&super::symbol::Symbol, &Item)| {
            let (left, right) = spans[item.column];
            (if node.inputs.is_empty() { right - node.width } else { left }, item.y)
        };
        let places: Vec<(f64, f64)> = nodes.iter().zip(&items).map(place).collect();
        let wires = excerpt.wires.iter().zip(&routes).map(|(wire, route)| {
            let stretch = |&(item, pin): &End| {
                let (left, right) = spans[items[item].column];
                (left, right, items[item].y + pin)
            };
            let mut stretches: Vec<_> = route.iter().map(stretch).collect();
            stretches[0].0 = places[wire.from.0].0 + nodes[wire.from.0].outputs[wire.from.1].0;
            stretches[route.len() - 1].1 =
                places[wire.to.0].0 + nodes[wire.to.0].inputs[wire.to.1].0;
            stretches
        });
        Self {
            width: left - CHANNEL + MARGIN,
            height: items.iter().map(|item| item.y + item.height / 2.0).fold(0.0, f64::max)
                + MARGIN,
            wires: wires.collect(),
            nodes: places,
        }
    }
}

/// Each node as early as its drivers allow, and then as late as its readers allow.
fn columns(excerpt: &Excerpt<'_>) -> Vec<usize> {
    let mut columns = vec![0; excerpt.nodes.len()];
    for node in 0..columns.len() {
        let into = excerpt.wires.iter().filter(|wire| wire.to.0 == node);
        columns[node] = into.map(|wire| columns[wire.from.0] + 1).max().unwrap_or(0);
    }
    for node in (0..columns.len()).rev() {
        let out_of = excerpt.wires.iter().filter(|wire| wire.from.0 == node);
        columns[node] = out_of.map(|wire| columns[wire.to.0] - 1).min().unwrap_or(columns[node]);
    }
    columns
}

/// Moves the items of `column` towards the far ends of the hops in which they are end number `own`.
fn settle(items: &mut [Item], column: usize, hops: &[&[End]], own: usize) {
    let wish = |index: usize| {
        let pulls = hops.iter().filter(|hop| hop[own].0 == index);
        let heights: Vec<f64> =
            pulls.map(|hop| items[hop[1 - own].0].y + hop[1 - own].1 - hop[own].1).collect();
        match heights.len() {
            0 => items[index].y,
            count => heights.iter().sum::<f64>() / count as f64,
        }
    };
    let members = (0..items.len()).filter(|&index| items[index].column == column);
    let mut wishes: Vec<(f64, usize)> = members.map(|index| (wish(index), index)).collect();
    wishes.sort_by(|a, b| a.0.total_cmp(&b.0));

    // Stack the items tightly, then shift each run that would overlap by the mean of its wishes.
    let mut runs: Vec<(f64, usize)> = Vec::new();
    let mut depth = 0.0;
    for &(wish, index) in &wishes {
        items[index].y = depth + items[index].height / 2.0;
        depth += items[index].height + GAP;
        let (mut total, mut count) = (wish - items[index].y, 1);
        while let Some(last) = runs.pop_if(|last| last.0 / last.1 as f64 > total / count as f64) {
            (total, count) = (total + last.0, count + last.1);
        }
        runs.push((total, count));
    }
    let shifts = runs
        .into_iter()
        .flat_map(|(total, count)| std::iter::repeat_n(total / count as f64, count));
    wishes.iter().zip(shifts).for_each(|(&(_, index), shift)| items[index].y += shift);
}
