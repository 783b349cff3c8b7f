//! A socket with a deadline that a client cannot push back by dripping bytes.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

/// The longest wait for any one read or write.
const STALL: Duration = Duration::from_secs(30);

pub struct Wire {
    pub socket: TcpStream,
    deadline: Instant,
    /// Time earned by each byte that passes, so that a large transfer only has to keep up a speed.
    per_byte: Duration,
}

impl Wire {
    pub fn new(socket: TcpStream) -> Self {
        Self { socket, deadline: Instant::now(), per_byte: Duration::ZERO }
    }

    pub fn allow(&mut self, time: Duration, per_byte: Duration) {
        (self.deadline, self.per_byte) = (Instant::now() + time, per_byte);
    }

    fn time_left(&self) -> io::Result<Option<Duration>> {
        match self.deadline.saturating_duration_since(Instant::now()) {
            Duration::ZERO => Err(ErrorKind::TimedOut.into()),
            left => Ok(Some(left.min(STALL))),
        }
    }

    fn earn(&mut self, bytes: usize) -> usize {
        self.deadline += self.per_byte * bytes as u32;
        bytes
    }
}

impl Read for Wire {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.socket.set_read_timeout(self.time_left()?)?;
        self.socket.read(buffer).map(|bytes| self.earn(bytes))
    }
}

impl Write for Wire {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.socket.set_write_timeout(self.time_left()?)?;
        self.socket.write(buffer).map(|bytes| self.earn(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
