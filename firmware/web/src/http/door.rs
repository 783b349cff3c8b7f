//! The front door: the only code that reads from the network.

use super::head::{Framing, Head};
use super::slots::{Slot, Slots};
use super::wire::Wire;
use super::{Failure, Handler, Intake, Tls, body};
use earbox_store::SocketPath;
use std::io::{self, BufRead, BufReader, Write};
use std::net::{IpAddr, TcpListener, TcpStream};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tempfile::NamedTempFile;

/// The time allowed for a request's head. A body or a response gets this, and `TIME_PER_BYTE` for each byte.
const DEADLINE: Duration = Duration::from_secs(10);

/// The slowest transfer allowed: 20 kB/s.
const TIME_PER_BYTE: Duration = Duration::from_micros(50);

/// How long to drain a connection before closing. Unread bytes would reset it, and could lose the response.
const LINGER: Duration = Duration::from_secs(2);

struct Door {
    tls: Option<Tls>,
    inner: SocketPath,
    scratch: PathBuf,
    handler: Arc<dyn Handler>,
}

/// Accepts connections on a new thread, and passes each complete request to the server at `inner`.
pub fn start(
    listener: TcpListener,
    tls: Option<Tls>,
    inner: SocketPath,
    scratch: &Path,
    handler: Arc<dyn Handler>,
) -> io::Result<()> {
    let (door, slots) = (Arc::new(Door { tls, inner, scratch: scratch.into(), handler }), Arc::<Slots>::default());
    let accept = move || -> io::Result<()> {
        let (socket, peer) = listener.accept()?;
        let address = peer.ip().to_canonical();
        let Some(slot) = socket.try_clone().ok().and_then(|handle| slots.take(handle, address)) else {
            let _ = socket.set_nonblocking(true).and_then(|()| refuse(&mut &socket, &busy()));
            return Ok(());
        };
        let door = Arc::clone(&door);
        std::thread::Builder::new().name("door".into()).spawn(move || door.serve(socket, address, &slot)).map(drop)
    };
    let accept_for_ever = move || {
        loop {
            // Out of descriptors or threads, say. It passes as connections end.
            if accept().is_err() {
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    };
    std::thread::Builder::new().name("door-accept".into()).spawn(accept_for_ever).map(drop)
}

impl Door {
    fn serve(&self, socket: TcpStream, address: IpAddr, slot: &Slot) {
        let _ = socket.set_nodelay(true);
        let mut client = BufReader::with_capacity(16 << 10, Wire::new(socket));
        let received = self.receive(&mut client, address, slot);
        let wire = client.get_mut();
        wire.allow(DEADLINE, TIME_PER_BYTE);
        // There is nobody to tell of a failure from here on.
        let _ = match received.and_then(|(head, spool)| Ok((self.pass_on(&head).map_err(|_| busy())?, spool))) {
            Ok((response, _spool)) => relay(response, wire),
            Err(failure) => refuse(wire, &failure),
        };
        slot.set_waiting(true);
        wire.allow(LINGER, Duration::ZERO);
        let _ = wire.close();
    }

    fn receive(
        &self,
        client: &mut BufReader<Wire>,
        address: IpAddr,
        slot: &Slot,
    ) -> Result<(Head, Option<NamedTempFile>), Failure> {
        client.get_mut().allow(DEADLINE, Duration::ZERO);
        let speaks_tls = self.tls.as_ref().map(|tls| client.get_mut().try_tls(tls)).transpose();
        let speaks_tls = speaks_tls.map_err(super::head::read_failure)?;
        let mut head = Head::read(client)?;
        if speaks_tls == Some(false) {
            return Err(to_https(&head.request));
        }
        head.request.peer = address.to_string();
        slot.set_waiting(false);
        let spool = if head.framing == Framing::Length(0) { None } else { self.receive_body(client, &mut head, slot)? };
        // A request whose reply could not be delivered must not be acted on.
        if slot.set_waiting(false) { Ok((head, spool)) } else { Err(busy()) }
    }

    fn receive_body(
        &self,
        client: &mut BufReader<Wire>,
        head: &mut Head,
        slot: &Slot,
    ) -> Result<Option<NamedTempFile>, Failure> {
        let declared = if let Framing::Length(bytes) = head.framing { Some(bytes) } else { None };
        let intake = self.handler.admit(&head.request, declared)?;
        let (Intake::Memory(limit) | Intake::Spool(limit)) = intake;
        if declared.is_some_and(|bytes| bytes > limit) {
            return Err(body::too_large(limit));
        }
        client.get_mut().allow(DEADLINE, TIME_PER_BYTE);
        if head.expects_continue {
            client.get_mut().write_all(b"HTTP/1.1 100 Continue\r\n\r\n").map_err(super::head::read_failure)?;
        }
        if let Intake::Memory(_) = intake {
            slot.set_waiting(true);
            return body::read(client, head.framing, limit, &mut head.request.body).map(|()| None);
        }
        let cannot_store = |error| Failure::new(507, format!("the upload cannot be stored: {error}"));
        let mut spool = NamedTempFile::with_prefix_in("upload", &self.scratch).map_err(cannot_store)?;
        body::read(client, head.framing, limit, spool.as_file_mut())?;
        head.request.spooled = Some(spool.path().into());
        Ok(Some(spool))
    }

    /// Sends a request to the inner server, and returns once its response has begun.
    fn pass_on(&self, head: &Head) -> io::Result<impl BufRead + use<>> {
        let mut inner = UnixStream::connect(&self.inner)?;
        inner.write_all(head.rewrite().as_bytes())?;
        inner.write_all(&head.request.body)?;
        let mut response = BufReader::with_capacity(32 << 10, inner);
        if response.fill_buf()?.is_empty() { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(response) }
    }
}

fn relay(mut response: impl BufRead, wire: &mut Wire) -> io::Result<()> {
    wire.allow(DEADLINE, TIME_PER_BYTE);
    let mut start = Vec::new();
    response.read_until(b'\n', &mut start)?;
    // tiny_http leaves this header out, and a client would then try to use the connection again.
    start.extend(b"Connection: close\r\n");
    wire.write_all(&start)?;
    io::copy(&mut response, wire).map(drop)
}

/// Redirects a browser to HTTPS. Anything else is refused, so that a script stops sending its token in the clear.
fn to_https(request: &super::Request) -> Failure {
    let failure = Failure::new(400, "this box speaks TLS: use https://");
    match request.header("host") {
        Some(host) if request.method == "GET" && request.header("authorization").is_none() => {
            Failure { status: 307, location: Some(format!("https://{host}{}", request.target)), ..failure }
        }
        _ => failure,
    }
}

fn busy() -> Failure {
    Failure::new(503, "the box has too many connections; try again")
}

fn refuse(client: &mut impl Write, failure: &Failure) -> io::Result<()> {
    let (status, body) = (failure.status, serde_json::to_string(failure)? + "\n");
    let reason = tiny_http::StatusCode(status).default_reason_phrase();
    let advice = match &failure.location {
        Some(location) => &format!("Location: {location}\r\n"),
        None if status == 401 => "WWW-Authenticate: Bearer\r\n",
        None => "",
    };
    let headers =
        format!("Connection: close\r\n{advice}Content-Type: application/json\r\nContent-Length: {}", body.len());
    client.write_all(format!("HTTP/1.1 {status} {reason}\r\n{headers}\r\n\r\n{body}").as_bytes())
}
