//! Grades 2,048 random patterns on b17_opt: the baseline, then each vector width on one and two
//! threads, and prints the ratios.
//!
//! Every time includes that simulator's own compilation of the circuit, and none includes reading
//! the file or collapsing the faults. Run with `cargo bench -p faultlens-benches --bench grade`.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use faultlens_benches::{Classes, baseline};
use faultlens_netlist::Circuit;
use faultlens_sim::{
    FaultList, FaultModel, Model, Partition, Pattern, ResponseMode, Simulator, VectorWidth,
    random_patterns,
};

const CIRCUIT: &str = "itc99/b17_opt.bench";
const PATTERNS: usize = 2048;

fn main() {
    let circuit = read_circuit();
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let patterns: Vec<Pattern> = random_patterns(&circuit, 1).take(PATTERNS).collect();
    let expected = baseline(&circuit, &faults, &patterns);

    let brief = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300));
    // About as long as the baseline's ten runs, so that each has its chance of a quiet spell.
    let mut criterion = brief.measurement_time(Duration::from_secs(15)).configure_from_args();
    let plain = fastest(&mut criterion, "baseline", || baseline(&circuit, &faults, &patterns));
    let mut rows = Vec::new();
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for width in VectorWidth::available() {
            let grade = || {
                let model = Model::new(&circuit, faults.clone(), ResponseMode::Full);
                let mut partition = Partition::new(&model);
                Simulator::with_width(&model, width).refine(&mut partition, &patterns);
                partition
            };
            let name = format!("{} bits, -j {threads}", width.bits());
            assert!(Classes::from(&pool.install(grade)) == expected, "{name} disagrees");
            let time = fastest(&mut criterion, &name, || pool.install(grade));
            rows.extend(time.map(|time| (name, time)));
        }
    }

    let Some(plain) = plain else { return };
    println!("| Simulator | Fastest run, ms | Times as fast as the baseline |\n|---|--:|--:|");
    for (name, time) in [("baseline".to_owned(), plain)].into_iter().chain(rows) {
        let milliseconds = 1e3 * time.as_secs_f64();
        println!("| {name} | {milliseconds:.1} | {:.1} |", plain.div_duration_f64(time));
    }
}

/// Has criterion measure `work`, and gives its fastest run; `None` if it was filtered out.
fn fastest<R>(criterion: &mut Criterion, name: &str, work: impl Fn() -> R) -> Option<Duration> {
    let mut times = Vec::new();
    let mut group = criterion.benchmark_group("grade");
    group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
        bencher.iter_custom(|runs| {
            let timed = |_| {
                let start = Instant::now();
                black_box(work());
                start.elapsed()
            };
            (0..runs).map(timed).inspect(|&time| times.push(time)).sum()
        });
    });
    group.finish();
    times.into_iter().min()
}

fn read_circuit() -> Circuit {
    // Cargo runs benchmarks from their own folder, but users name folders from the workspace's.
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let named = std::env::var_os("FAULTLENS_BENCHMARKS").map(PathBuf::from);
    let path = root.join(named.unwrap_or(".cache/benchmarks".into())).join(CIRCUIT);
    let text = std::fs::read_to_string(&path)
        .unwrap_or_else(|cause| panic!("{}: {cause}; run `cargo xtask fetch`", path.display()));
    Circuit::from_bench(&text).expect("the benchmark is well formed")
}
