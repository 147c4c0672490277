//! Reads files in the encodings that editors save them in.

use crate::runtime::limits::MOST_FILE_BYTES;
use crate::source::{Cause, Diagnostic, SourceFile};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// Reads and decodes a file. Failure to read it has the given cause.
pub fn read_file(path: &Path, cause: Cause) -> Result<Arc<SourceFile>, Diagnostic> {
    let name = path.display().to_string();
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MOST_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Diagnostic::new(cause, format!("cannot read {name}: {error}")))?;
    if bytes.len() as u64 > MOST_FILE_BYTES {
        let message = format!("{name} is larger than {} MiB", MOST_FILE_BYTES >> 20);
        return Err(Diagnostic::new(Cause::Limit, message).with_help("split it into modules"));
    }
    Ok(super::source(name, &decode(&bytes)))
}

/// UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Stray bytes are Latin-1.
fn decode(bytes: &[u8]) -> String {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => {
            let mut text = String::with_capacity(bytes.len());
            for chunk in bytes.utf8_chunks() {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().copied().map(char::from));
            }
            text
        }
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit))
        .map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units
        .map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}
