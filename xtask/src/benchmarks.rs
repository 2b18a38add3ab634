//! Where the public benchmarks are. A missing one is an error, never a skipped check.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

const CIRCUIT_FOLDERS: [&str; 3] = ["iscas85", "iscas89", "itc99"];

/// The `--benchmarks` option, for every task that reads them.
#[derive(clap::Args)]
pub struct Benchmarks {
    /// A folder laid out like .cache/benchmarks, to use in its place
    #[arg(long = "benchmarks", value_name = "DIR", env = "FAULTLENS_BENCHMARKS")]
    pub folder: Option<PathBuf>,
}

/// The folder that `fetch` fills.
pub fn cache() -> PathBuf {
    crate::workspace_root().join(".cache/benchmarks")
}

impl Benchmarks {
    /// The absolute path of a file such as `verilog/c432.v`.
    pub fn file(&self, relative: &str) -> Result<PathBuf> {
        let path = self.folder.clone().unwrap_or_else(cache).join(relative);
        ensure!(
            path.is_file(),
            "{} is missing; run `cargo xtask fetch`, or name a folder with --benchmarks",
            path.display()
        );
        Ok(std::path::absolute(path)?)
    }

    /// The `.bench` file of a circuit such as `c432` or `b14_opt`.
    pub fn circuit(&self, name: &str) -> Result<PathBuf> {
        let mut paths = CIRCUIT_FOLDERS.iter();
        paths.find_map(|folder| self.file(&format!("{folder}/{name}.bench")).ok()).with_context(
            || {
                format!(
                    "no {name}.bench under {}; run `cargo xtask fetch`, or name a folder with \
                     --benchmarks",
                    self.folder.clone().unwrap_or_else(cache).display()
                )
            },
        )
    }
}
