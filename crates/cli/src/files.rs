//! Every file that a command reads or writes, so that no output lands on another of them.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use faultlens_flow::{PatternFile, Source, Target, TargetOptions, limits};

use crate::error::{Error, Result, warn, warn_all};
use crate::output::{Output, print};

/// The files of one command. Claim the outputs before the long work, to find mistakes early.
#[derive(Default)]
pub struct Files {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
    stdout_is_taken: bool,
    patterns: Option<Source>,
    /// What came of reading those, if that was done along with the netlist.
    read_early: Option<faultlens_flow::Result<PatternFile>>,
}

impl Files {
    /// With `json`, standard output is taken.
    pub fn new(json: bool) -> Self {
        Self { stdout_is_taken: json, ..Self::default() }
    }

    /// The text of an input file, or of standard input for `-`.
    pub fn read(&mut self, path: &Path) -> Result<Source> {
        self.claim_input(path)?;
        read_source(path)
    }

    /// The text of a netlist, with the files that it includes from its own folder or the current one.
    pub fn netlist(&mut self, path: &Path) -> Result<Source> {
        let source = self.read(path)?;
        let open = |including: &str, name: &str| {
            let places = [Path::new(including).with_file_name("").join(name), name.into()];
            self.read(places.iter().find(|place| place.is_file())?).ok()
        };
        source.with_includes(open).map_err(Error::new)
    }

    /// Protects a file that will be read later, with [`read_source`].
    pub fn claim_input(&mut self, path: &Path) -> Result<()> {
        if let Ok(resolved) = path.canonicalize() {
            if self.outputs.contains(&resolved) {
                return Err(overwrites_input(path));
            }
            self.inputs.push(resolved);
        }
        Ok(())
    }

    /// Reads a file with one of the library's readers.
    pub fn parse<T, E: Into<faultlens_flow::Error>>(
        &mut self,
        path: &Path,
        reader: impl FnOnce(&Source) -> std::result::Result<T, E>,
    ) -> Result<T> {
        let source = self.read(path)?;
        reader(&source).map_err(|error| Error::quoting(&[&source], error))
    }

    /// Reads the text of the command's pattern file, whose header says how to read the netlist.
    pub fn open_patterns(&mut self, path: &Path) -> Result<()> {
        self.patterns = Some(self.read(path)?);
        Ok(())
    }

    /// Adds to `options` what that file was made for, if there is one.
    pub fn follow_patterns(&self, options: &mut TargetOptions) -> Result<()> {
        let mut sources = self.patterns.iter();
        sources
            .try_for_each(|source| options.follow(source).map_err(|e| Error::quoting(&[source], e)))
    }

    /// Reads the circuit, and that file too if there is one. The circuit's warnings are shown.
    pub fn target(
        &mut self,
        source: &Source,
        options: &TargetOptions,
    ) -> faultlens_flow::Result<Target> {
        let target;
        (target, self.read_early) = match &self.patterns {
            Some(patterns) => Target::read_with_patterns(source, options, patterns)
                .map(|(target, file)| (target, Some(file)))?,
            None => (Target::read(source, options)?, None),
        };
        warn_all(target.warnings());
        Ok(target)
    }

    /// The patterns of that file, to be applied. Its warnings are shown.
    pub fn patterns(&mut self, target: &Target) -> Result<PatternFile> {
        let (name, file) = self.read_patterns(target)?;
        if file.unknown_inputs().iter().any(|inputs| !inputs.is_empty()) {
            warn(format_args!("{name}: its unknown inputs are driven as 0"));
        }
        Ok(file)
    }

    /// The same, with a target that compares only what they do.
    pub fn patterns_as_applied(&mut self, target: Target) -> Result<(Target, PatternFile)> {
        let file = self.patterns(&target)?;
        Ok(target.with_masked_outputs(&file).unwrap_or((target, file)))
    }

    /// The same, with a target for which the inputs that they leave unknown stay so.
    pub fn patterns_as_given(&mut self, target: Target) -> Result<(Target, PatternFile)> {
        let (_, file) = self.read_patterns(&target)?;
        Ok(target.with_unknown_inputs(&file).unwrap_or((target, file)))
    }

    fn read_patterns(&mut self, target: &Target) -> Result<(&str, PatternFile)> {
        let source = self.patterns.as_ref().expect("the pattern file is opened first");
        let file = self.read_early.take().unwrap_or_else(|| target.read_patterns(source));
        let file = file.map_err(|e| Error::quoting(&[source], e))?;
        warn_all(file.warnings());
        Ok((source.name(), file))
    }

    /// Checks that `path` can be written, without touching it yet. `-` is standard output.
    pub fn output(&mut self, path: &Path) -> Result<Output> {
        let output = Output::new(path)?;
        if output.is_stdout() && std::mem::replace(&mut self.stdout_is_taken, true) {
            return Err(Error::usage("only one of the outputs can go to standard output"));
        }
        if let Some(target) = output.file() {
            if self.inputs.iter().any(|input| input == target) {
                return Err(overwrites_input(path));
            } else if self.outputs.iter().any(|other| other == target) {
                return Err(Error::usage(format!("{} is named as two outputs", path.display())));
            }
            self.outputs.push(target.to_owned());
        }
        Ok(output)
    }

    /// [`output`](Self::output) for an option that may be absent.
    pub fn optional_output(&mut self, path: Option<&Path>) -> Result<Option<Output>> {
        path.map(|path| self.output(path)).transpose()
    }

    /// Prints a summary for people: on standard error, if standard output carries a file.
    pub fn summarise(&self, summary: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        if !self.stdout_is_taken {
            return print(summary);
        }
        let _ = summary(&mut io::stderr().lock());
        Ok(())
    }
}

fn overwrites_input(path: &Path) -> Error {
    Error::usage(format!("{} is an input; give the output another name", path.display()))
}

/// The text of a file, or of standard input for `-`. It may be called from any thread.
pub fn read_source(path: &Path) -> Result<Source> {
    if path == "-" {
        return Source::read("standard input", io::stdin().lock()).map_err(Error::new);
    }
    let name = path.display().to_string();
    let unreadable = |cause: io::Error| Error::new(format!("{name}: cannot read it: {cause}"));
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(Error::new(format!("{name}: this is a folder, not a file")));
    } else if metadata.len() > limits::FILE_BYTES {
        let limit = limits::FILE_BYTES;
        return Err(Error::new(format!(
            "{name}: more than {limit} bytes in the file, which is the limit"
        )));
    }
    let file = File::open(path).map_err(unreadable)?;
    Source::read_about(name, file, metadata.len()).map_err(Error::new)
}
