//! Reads a request's body, up to a limit.

use super::Failure;
use super::head::{Framing, read_failure};
use std::io::{BufRead, ErrorKind, Read, Write};

/// The 413 for a body that is over `limit` bytes.
pub fn too_large(limit: u64) -> Failure {
    Failure::new(413, format!("the body is over the limit of {limit} bytes"))
}

/// Copies a body to `out`. `limit` applies to a chunked body; the caller must have checked a declared length.
pub fn read(client: &mut impl BufRead, framing: Framing, limit: u64, out: &mut dyn Write) -> Result<(), Failure> {
    match framing {
        Framing::Length(bytes) => copy(client, bytes, out),
        Framing::Chunked => {
            let mut room = limit;
            loop {
                let Ok(httparse::Status::Complete((_, bytes))) = httparse::parse_chunk_size(&line(client)?) else {
                    return Err(Failure::new(400, "a chunk's size is malformed"));
                };
                room = room.checked_sub(bytes).ok_or_else(|| too_large(limit))?;
                copy(client, bytes, out)?;
                let after = line(client)?;
                if bytes == 0 {
                    return Ok(());
                } else if after != b"\r\n" {
                    return Err(Failure::new(400, "a chunk is longer than it says"));
                }
            }
        }
    }
}

fn line(client: &mut impl BufRead) -> Result<Vec<u8>, Failure> {
    let mut line = Vec::new();
    client.take(256).read_until(b'\n', &mut line).map_err(read_failure)?;
    Ok(line)
}

fn copy(client: &mut impl BufRead, mut bytes: u64, out: &mut dyn Write) -> Result<(), Failure> {
    while bytes > 0 {
        let buffer = client.fill_buf().map_err(read_failure)?;
        let count = bytes.min(buffer.len() as u64) as usize;
        if count == 0 {
            return Err(read_failure(ErrorKind::UnexpectedEof.into()));
        }
        out.write_all(&buffer[..count])
            .map_err(|error| Failure::new(507, format!("the upload cannot be stored: {error}")))?;
        client.consume(count);
        bytes -= count as u64;
    }
    Ok(())
}
