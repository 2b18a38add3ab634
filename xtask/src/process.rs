//! Runs a program to its end and measures it.

use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use wait4::Wait4;

/// What a program printed and used.
pub struct Finished {
    pub status: ExitStatus,
    /// Whether it was killed at the timeout.
    pub timed_out: bool,
    pub stdout: String,
    pub stderr: String,
    pub cost: Cost,
}

/// What one run used.
#[derive(Clone, Copy)]
pub struct Cost {
    pub wall: Duration,
    /// User and system time of all threads.
    pub cpu: Duration,
    /// Peak resident memory. Linux counts the starting process's too, a few MiB here.
    pub peak_bytes: u64,
}

impl Cost {
    pub fn peak_mebibytes(&self) -> f64 {
        self.peak_bytes as f64 / f64::from(1 << 20)
    }
}

/// Runs `command` with no standard input, killing it after `timeout`.
pub fn measure(command: &mut Command, timeout: Option<Duration>) -> Result<Finished> {
    // Files, since a full pipe would stall the program that is being timed.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null());
    command.stdout(stdout.try_clone()?);
    command.stderr(stderr.try_clone()?);
    let start = Instant::now();
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let (ended, timed_out) = loop {
        let Some(timeout) = timeout else {
            break (child.wait4()?, false);
        };
        if let Some(ended) = child.try_wait4()? {
            break (ended, false);
        }
        if start.elapsed() > timeout {
            child.kill()?;
            break (child.wait4()?, true);
        }
        // Polling in proportion keeps the error in the wall time near 1%.
        std::thread::sleep(start.elapsed() / 100);
    };
    let cost = Cost {
        wall: start.elapsed(),
        cpu: ended.rusage.utime + ended.rusage.stime,
        peak_bytes: ended.rusage.maxrss,
    };
    Ok(Finished {
        status: ended.status,
        timed_out,
        stdout: text_of(stdout)?,
        stderr: text_of(stderr)?,
        cost,
    })
}

fn text_of(mut file: File) -> Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn output_and_status_come_back() {
        let mut command = Command::new("sh");
        command.args(["-c", "echo out; echo err >&2; exit 3"]);
        let finished = measure(&mut command, Some(Duration::from_secs(60))).unwrap();
        assert_eq!(finished.status.code(), Some(3));
        assert_eq!((&*finished.stdout, &*finished.stderr), ("out\n", "err\n"));
        assert!(!finished.timed_out && finished.cost.peak_bytes > 0);
    }

    #[test]
    fn a_program_is_killed_at_the_timeout() {
        let timeout = Some(Duration::from_millis(20));
        let finished = measure(Command::new("sleep").arg("600"), timeout).unwrap();
        assert!(finished.timed_out && !finished.status.success());
    }
}
