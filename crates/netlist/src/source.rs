//! From bytes to text: the one place that knows about gzip, encodings and the size limit.

mod include;

use std::fmt;
use std::io::{self, Read};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;

use include::Origin;

use crate::aiger::binary;
use crate::{Cause, ReadError, limits};

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
/// How much of a file is looked at to tell text from binary data.
const SNIFFED_BYTES: u64 = 4096;
/// This fraction of the size limit is decompressed without measuring it first.
const UNMEASURED_SHARE: u64 = 16;

/// The text of a file, with the name that errors call it by. Cloning is cheap.
///
/// Lines end in `\n` or `\r\n`.
#[derive(Clone)]
pub struct Source {
    name: Arc<str>,
    text: Arc<String>,
    /// Where the lines come from, if other files are included.
    origins: Arc<[Origin]>,
}

impl Source {
    /// Text that is already in memory.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text: String = text.into();
        if memchr::memmem::find(text.as_bytes(), "\u{feff}".as_bytes()).is_some() {
            // Files joined end to end carry their marks into the middle.
            text = text.replace('\u{feff}', "");
        }
        // A final control-Z is DOS's end of file.
        text.truncate(text.trim_end_matches('\u{1a}').len());
        if memchr::memchr_iter(b'\r', text.as_bytes()).any(|at| !text[at + 1..].starts_with('\n')) {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let (name, text) = (name.into().into(), Arc::new(text));
        Self { name, text, origins: Arc::default() }
    }

    /// Reads a whole file: plain or gzip; UTF-8, UTF-16 or Windows-1252. Binary AIGER becomes its
    /// ASCII form.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is not text, or is larger than [`limits::FILE_BYTES`].
    pub fn read(name: impl Into<String>, reader: impl Read) -> Result<Self, ReadError> {
        Self::read_about(name, reader, 0)
    }

    /// [`read`](Self::read), with room made for about this many `bytes`.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read).
    pub fn read_about(
        name: impl Into<String>,
        reader: impl Read,
        bytes: u64,
    ) -> Result<Self, ReadError> {
        let name = name.into();
        match read_text(reader, bytes, limits::FILE_BYTES) {
            Ok(text) => Ok(Self::new(name, text)),
            Err(cause) => Err(ReadError::new(&name, None, cause)),
        }
    }

    /// What errors call the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The name in two parts, without folders or `.gz`: what precedes the extension, and that.
    pub(crate) fn stem_and_extension(&self) -> (&str, &str) {
        let file = self.name.rsplit(['/', '\\']).next().unwrap_or_default();
        let file = file.strip_suffix(".gz").unwrap_or(file);
        file.rsplit_once('.').unwrap_or((file, ""))
    }

    /// The text of a line, from 1, of this file or of one that it includes.
    pub fn line(&self, file: &str, line: u32) -> Option<&str> {
        let mut lines = (1..).zip(self.text.lines());
        lines
            .find(|&(at, text)| self.origin(at) == (file, line) && !text.trim().is_empty())
            .map(|(_, text)| text)
    }

    /// The file that a line of the text is from, and its number there.
    pub fn origin(&self, line: u32) -> (&str, u32) {
        let (file, line) = self.shared_origin(line);
        (file, line)
    }

    pub(crate) fn shared_origin(&self, line: u32) -> (&Arc<str>, u32) {
        match self.origins[..self.origins.partition_point(|origin| origin.start <= line)].last() {
            Some(origin) => (&origin.file, origin.line + line - origin.start),
            None => (&self.name, line),
        }
    }

    /// `line 7`, with its file if there are several.
    pub(crate) fn line_name(&self, line: u32) -> String {
        match self.origin(line) {
            (_, line) if self.origins.is_empty() => format!("line {line}"),
            (file, line) => format!("line {line} of {file}"),
        }
    }

    pub(crate) fn error(&self, line: u32, cause: Cause) -> ReadError {
        let (file, line) = self.origin(line);
        ReadError::new(file, Some(line), cause)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Source({:?}, {} bytes)", self.name, self.text.len())
    }
}

fn read_text(mut reader: impl Read, expected: u64, limit: u64) -> Result<String, Cause> {
    let mut bytes = head(&mut reader).map_err(Cause::Io)?;
    let compressed = bytes.starts_with(GZIP_MAGIC);
    if !compressed {
        encoding_of(&bytes)?;
    }
    bytes.reserve(expected.min(limit) as usize);
    let mut rest = reader.take((limit + 1).saturating_sub(bytes.len() as u64));
    rest.read_to_end(&mut bytes).map_err(Cause::Io)?;
    if bytes.len() as u64 > limit {
        let what = "bytes in the file";
        return Err(Cause::TooLarge { what, limit });
    }
    if compressed {
        bytes = decompress(&bytes, limit)?;
    }
    if binary::starts_as("aig", &bytes) {
        bytes = binary::to_ascii(&bytes)?;
    }
    let encoding = encoding_of(&bytes)?;
    if encoding != UTF_8 {
        return Ok(encoding.decode(&bytes).0.into_owned());
    }
    Ok(String::from_utf8(bytes).unwrap_or_else(|mixed| decode_legacy(mixed.as_bytes())))
}

fn head(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(SNIFFED_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn decompress(packed: &[u8], limit: u64) -> Result<Vec<u8>, Cause> {
    let unpacked = || MultiGzDecoder::new(packed).take(limit + 1);
    encoding_of(&head(unpacked()).map_err(Cause::Gzip)?)?;
    let (mut stream, mut bytes) = (unpacked(), Vec::new());
    stream.by_ref().take(limit / UNMEASURED_SHARE).read_to_end(&mut bytes).map_err(Cause::Gzip)?;
    // The rest is measured before it is stored, so that a small file cannot fill the memory.
    let rest = io::copy(&mut stream, &mut io::sink()).map_err(Cause::Gzip)?;
    if bytes.len() as u64 + rest > limit {
        let what = "bytes after decompression";
        return Err(Cause::TooLarge { what, limit });
    }
    if rest > 0 {
        bytes = Vec::with_capacity(bytes.len() + rest as usize);
        unpacked().read_to_end(&mut bytes).map_err(Cause::Gzip)?;
    }
    Ok(bytes)
}

fn encoding_of(bytes: &[u8]) -> Result<&'static Encoding, Cause> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return Ok(encoding);
    }
    let head = &bytes[..bytes.len().min(SNIFFED_BYTES as usize)];
    let kind = match head {
        [b'P', b'K', 3, 4, ..] => "a zip archive; unpack it first",
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "xz data; unpack it first, or use gzip",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "zstd data; unpack it first, or use gzip",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "bzip2 data; unpack it first, or use gzip",
        // These formats start in ASCII, which gives UTF-16 away even without a mark.
        [1..128, 0, 1..128, 0, ..] => return Ok(UTF_16LE),
        [0, 1..128, 0, 1..128, ..] => return Ok(UTF_16BE),
        _ if head.contains(&0) && !binary::starts_as("aig", head) => "binary data, not text",
        _ => return Ok(UTF_8),
    };
    Err(Cause::WrongKind(kind))
}

/// Keeps what is valid UTF-8, so that one legacy byte in a comment does not garble the names.
fn decode_legacy(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::GzEncoder;

    use super::*;

    #[test]
    fn the_size_limit_holds_before_and_after_decompression() {
        const LIMIT: usize = 10_000;
        for size in [10, LIMIT, LIMIT + 1] {
            let plain = "#".repeat(size);
            let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
            packer.write_all(plain.as_bytes()).unwrap();
            for bytes in [plain.as_bytes(), &packer.finish().unwrap()] {
                match read_text(bytes, 0, LIMIT as u64) {
                    Ok(text) => assert!(size <= LIMIT && text == plain),
                    Err(cause) => assert!(size > LIMIT && matches!(cause, Cause::TooLarge { .. })),
                }
            }
        }
        assert!(matches!(
            read_text(io::repeat(b'#'), 0, LIMIT as u64),
            Err(Cause::TooLarge { .. })
        ));
    }
}
