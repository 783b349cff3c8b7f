//! A connection, plain or TLS, with a deadline that a client cannot push back by dripping bytes.

use super::Tls;
use rustls::{ServerConnection, Stream};
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

/// The longest wait for any one read or write.
const STALL: Duration = Duration::from_secs(30);

/// The first byte of a TLS handshake. No HTTP request starts with it.
const HANDSHAKE: u8 = 0x16;

/// A client's connection, whose reads and writes fail once its deadline has passed.
pub struct Wire {
    timed: Timed,
    tls: Option<ServerConnection>,
}

/// The socket with its deadline. It lies beneath TLS, so that the handshake is under the deadline too.
struct Timed {
    socket: TcpStream,
    deadline: Instant,
    /// Time earned by each byte that passes, so that a large transfer only has to keep up a speed.
    per_byte: Duration,
}

impl Wire {
    /// Wraps a socket. Nothing can be read or written until `allow` has set a deadline.
    pub fn new(socket: TcpStream) -> Self {
        Self { timed: Timed { socket, deadline: Instant::now(), per_byte: Duration::ZERO }, tls: None }
    }

    /// Sets the deadline to `time` from now. Each byte that passes extends it by `per_byte`.
    pub fn allow(&mut self, time: Duration, per_byte: Duration) {
        (self.timed.deadline, self.timed.per_byte) = (Instant::now() + time, per_byte);
    }

    /// Speaks TLS from here on if the client does, and says whether it does.
    pub fn try_tls(&mut self, tls: &Tls) -> io::Result<bool> {
        let mut first = [0];
        self.timed.socket.set_read_timeout(self.timed.time_left()?)?;
        self.timed.socket.peek(&mut first)?;
        if first == [HANDSHAKE] {
            self.tls = Some(ServerConnection::new(tls.0.clone()).map_err(io::Error::other)?);
        }
        Ok(self.tls.is_some())
    }

    /// Says that the response is over, and reads on until the client has closed too.
    pub fn close(&mut self) -> io::Result<()> {
        if let Some(tls) = &mut self.tls {
            tls.send_close_notify();
            while tls.wants_write() && tls.write_tls(&mut self.timed)? > 0 {}
        }
        self.timed.socket.shutdown(Shutdown::Write)?;
        io::copy(&mut self.timed, &mut io::sink()).map(drop)
    }
}

impl Read for Wire {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.tls {
            Some(tls) => Stream::new(tls, &mut self.timed).read(buffer),
            None => self.timed.read(buffer),
        }
    }
}

impl Write for Wire {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        let Some(tls) = &mut self.tls else { return self.timed.write(buffer) };
        let mut stream = Stream::new(tls, &mut self.timed);
        stream.write(buffer).and_then(|bytes| stream.flush().map(|()| bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Timed {
    fn time_left(&self) -> io::Result<Option<Duration>> {
        match self.deadline.saturating_duration_since(Instant::now()) {
            Duration::ZERO => Err(ErrorKind::TimedOut.into()),
            left => Ok(Some(left.min(STALL))),
        }
    }

    /// Extends the deadline for the bytes moved. A socket's time-out, `WouldBlock`, becomes `TimedOut`, or rustls would
    /// take it for "try again".
    fn earn(&mut self, moved: io::Result<usize>) -> io::Result<usize> {
        let bytes = moved
            .map_err(|error| if error.kind() == ErrorKind::WouldBlock { ErrorKind::TimedOut.into() } else { error })?;
        self.deadline += self.per_byte * bytes as u32;
        Ok(bytes)
    }
}

impl Read for Timed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.socket.set_read_timeout(self.time_left()?)?;
        let moved = self.socket.read(buffer);
        self.earn(moved)
    }
}

impl Write for Timed {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.socket.set_write_timeout(self.time_left()?)?;
        let moved = self.socket.write(buffer);
        self.earn(moved)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
