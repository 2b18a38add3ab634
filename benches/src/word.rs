//! Propagates one fault through 64 patterns, pattern `i` in bit `i` of each net's word.

use faultlens_netlist::{Circuit, GateKind, InputId, Line, NetId, OutputId};
use faultlens_sim::{Fault, Pattern};

pub struct WordSimulator<'c> {
    circuit: &'c Circuit,
    /// Fault-free between faults.
    values: Vec<u64>,
    /// The bits that hold patterns.
    used: u64,
    levels: Vec<u32>,
    /// The gates to evaluate, by level.
    waiting: Vec<Vec<NetId>>,
    is_waiting: Vec<bool>,
    waiting_count: usize,
    /// The nets that the fault changed, with their fault-free values.
    changed: Vec<(NetId, u64)>,
    signature: u64,
}

impl<'c> WordSimulator<'c> {
    pub fn new(circuit: &'c Circuit) -> Self {
        let mut levels = vec![0u32; circuit.nets().len()];
        for net in circuit.nets() {
            let deepest = circuit.fanins(net).iter().map(|fanin| levels[fanin.index()] + 1).max();
            levels[net.index()] = deepest.unwrap_or(0);
        }
        let depth = levels.iter().max().map_or(0, |&level| level as usize);
        Self {
            circuit,
            values: vec![0; levels.len()],
            used: 0,
            waiting: vec![Vec::new(); depth + 1],
            is_waiting: vec![false; levels.len()],
            waiting_count: 0,
            levels,
            changed: Vec::new(),
            signature: 0,
        }
    }

    /// Simulates up to 64 patterns without a fault.
    pub fn load(&mut self, patterns: &[Pattern]) {
        self.used = u64::MAX >> (64 - patterns.len());
        for (column, input) in self.circuit.inputs().iter().enumerate() {
            let bits = patterns.iter().rev().map(|pattern| pattern.get(InputId::new(column)));
            self.values[input.net.index()] = bits.fold(0, |word, bit| word << 1 | u64::from(bit));
        }
        for net in self.circuit.nets() {
            self.values[net.index()] = self.evaluate(net, |_, value| value);
        }
    }

    /// A hash of which outputs fail on which patterns; 0 if none does.
    pub fn signature(&mut self, fault: Fault) -> u64 {
        let Fault::StuckAt { site, value } = fault else { panic!("{fault:?} is not stuck-at") };
        let (line, stuck) = (self.circuit.site(site).line, if value { u64::MAX } else { 0 });
        let excited = (self.values[self.circuit.net_of(line).index()] ^ stuck) & self.used;
        if excited == 0 {
            return 0;
        }
        let (origin, faulty) = match line {
            Line::Output(output) => return hash(output, excited),
            Line::Stem(net) => (net, stuck),
            Line::Pin { gate, pin } => {
                let read = |at, value| if at == pin as usize { stuck } else { value };
                (gate, self.evaluate(gate, read))
            }
        };
        self.set(origin, faulty);
        let mut level = self.levels[origin.index()] as usize;
        while self.waiting_count > 0 {
            level += 1;
            while let Some(gate) = self.waiting[level].pop() {
                self.is_waiting[gate.index()] = false;
                self.waiting_count -= 1;
                self.set(gate, self.evaluate(gate, |_, value| value));
            }
        }
        for (net, good) in self.changed.drain(..) {
            self.values[net.index()] = good;
        }
        std::mem::take(&mut self.signature)
    }

    #[inline(always)]
    fn set(&mut self, net: NetId, faulty: u64) {
        let wrong = (self.values[net.index()] ^ faulty) & self.used;
        if wrong == 0 {
            return;
        }
        self.changed.push((net, std::mem::replace(&mut self.values[net.index()], faulty)));
        for &reader in self.circuit.readers(net) {
            match reader {
                Line::Pin { gate, .. } if !self.is_waiting[gate.index()] => {
                    self.is_waiting[gate.index()] = true;
                    self.waiting_count += 1;
                    self.waiting[self.levels[gate.index()] as usize].push(gate);
                }
                Line::Output(output) => self.signature ^= hash(output, wrong),
                _ => {}
            }
        }
    }

    /// The gate's output, with `read` giving what each pin sees of its net's value.
    #[inline(always)]
    fn evaluate(&self, gate: NetId, read: impl Fn(usize, u64) -> u64) -> u64 {
        let kind = self.circuit.kind(gate);
        let pins = self.circuit.fanins(gate).iter().enumerate();
        let pins = pins.map(|(at, fanin)| read(at, self.values[fanin.index()]));
        let plain = match kind {
            GateKind::Input => self.values[gate.index()],
            GateKind::Const(value) => u64::from(value).wrapping_neg(),
            GateKind::Or | GateKind::Nor => pins.fold(0, |a, b| a | b),
            GateKind::Xor | GateKind::Xnor => pins.fold(0, |a, b| a ^ b),
            _ => pins.fold(u64::MAX, |a, b| a & b),
        };
        if kind.inverts() { !plain } else { plain }
    }
}

/// Well mixed, since a signature is the XOR of these.
fn hash(output: OutputId, wrong: u64) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let stir = |word: u64| {
        let product = (word ^ word >> 32).wrapping_mul(ODD);
        product ^ product >> 29
    };
    stir(stir(stir(wrong)).wrapping_add(stir(output.index() as u64 + 1)))
}
