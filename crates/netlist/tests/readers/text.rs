//! Encodings, compression and finding the format, which all readers share.

use std::io::Write;

use faultlens_netlist::{Format, Library, Source, read};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::report::{CELLS, assert_refused, options};

const NETLISTS: [(Format, &str); 3] = [
    (Format::Bench, "# café\nINPUT(é)\nOUTPUT(y)\ny = NOT(é)\n"),
    (Format::Blif, "# café\n.model m\n.inputs \\\né\n.outputs y\n.names é y\n0 1\n"),
    (
        Format::Verilog,
        "// café\nmodule m(input \\é , output y);\nINV u(.A(\\é ), .Y(y));\nendmodule\n",
    ),
];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn saved_every_way(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let (first, second) = text.as_bytes().split_at(20);
    vec![
        text.into(),
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("{text}\u{1a}").into(),
        text.chars().map(|c| c as u8).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        gzip(marked.as_bytes()),
        [gzip(first), gzip(second)].concat(),
    ]
}

#[test]
fn every_format_is_found_and_read_however_it_was_saved() {
    for (format, text) in NETLISTS {
        for bytes in saved_every_way(text) {
            let circuit = read(&Source::read("misnamed.v", &bytes[..]).unwrap(), &options(""))
                .unwrap()
                .circuit;
            assert_eq!(
                (circuit.format(), &*circuit.inputs()[0].name, circuit.blocks().len()),
                (format, "é", 1)
            );
        }
    }
    for bytes in saved_every_way(CELLS) {
        let library = Library::read(&Source::read("cells", &bytes[..]).unwrap()).unwrap();
        assert_eq!(library.cell_names().count(), CELLS.matches("  cell (").count());
    }
}

#[test]
fn what_is_not_text_is_named() {
    let packed = gzip(CELLS.as_bytes());
    for (bytes, cause) in [
        (&packed[..packed.len() - 9], "f: the gzip data is damaged or cut short"),
        (b"PK\x03\x04....", "f: this is a zip archive"),
        (b"\x7fELF\x02\x01\x01\0\0", "f: this is binary data"),
        (&gzip(&[0; 64]), "f: this is binary data"),
    ] {
        let message = Source::read("f", bytes).unwrap_err().to_string();
        assert!(message.starts_with(cause), "{message}");
    }
}

#[test]
fn what_is_not_a_netlist_is_named() {
    assert_refused("\n<!DOCTYPE html>\n<html>", "", "f:2: this is a web page");
    assert_refused(
        "version https://git-lfs.example/spec/v1\n",
        "",
        "f:1: this is a Git LFS pointer",
    );
    assert_refused(CELLS, "", "f: this is a Liberty library...--lib");
    assert_refused("library ieee;\n", "", "f: this is VHDL");
}
