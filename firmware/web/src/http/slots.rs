//! The cap on connections. When it is reached, the one that has waited longest on its client is cut off.

use std::net::{IpAddr, Shutdown, TcpStream};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const MAX_CONNECTIONS: usize = 32;
const MAX_FROM_ONE_ADDRESS: usize = 24;

/// A connection is not evicted until it has been idle this long; a real client has sent its request by then.
const GRACE: Duration = Duration::from_millis(100);

/// How long a newcomer waits for a busy connection to finish.
const PATIENCE: Duration = Duration::from_secs(2);

struct Entry {
    address: IpAddr,
    socket: Arc<TcpStream>,
    /// Since when the door has been waiting on the client. `None` while it is being served.
    waiting_since: Option<Instant>,
    evicted: bool,
}

/// The open connections, limited in total and for each address.
#[derive(Default)]
pub struct Slots {
    entries: Mutex<Vec<Entry>>,
    freed: Condvar,
}

/// A place among the connections, given up when dropped.
pub struct Slot {
    slots: Arc<Slots>,
    socket: Arc<TcpStream>,
}

impl Slots {
    /// Finds a slot for a connection, evicting an idle one if need be. `None` if there is no room in time. `socket` is
    /// a second handle on the connection, through which it can be cut.
    pub fn take(self: &Arc<Self>, socket: TcpStream, address: IpAddr) -> Option<Slot> {
        let (arrived, mut entries) = (Instant::now(), self.lock());
        loop {
            let is_greedy = entries.iter().filter(|entry| entry.address == address).count() >= MAX_FROM_ONE_ADDRESS;
            if entries.len() < MAX_CONNECTIONS && !is_greedy {
                let socket = Arc::new(socket);
                entries.push(Entry {
                    address,
                    socket: Arc::clone(&socket),
                    waiting_since: Some(Instant::now()),
                    evicted: false,
                });
                return Some(Slot { slots: Arc::clone(self), socket });
            } else if arrived.elapsed() > PATIENCE {
                return None;
            }
            let in_the_way = |entry: &&mut Entry| {
                (!is_greedy || entry.address == address)
                    && entry.waiting_since.is_some_and(|since| since.elapsed() > GRACE)
            };
            if !entries.iter().any(|entry| entry.evicted)
                && let Some(idlest) = entries.iter_mut().filter(in_the_way).min_by_key(|entry| entry.waiting_since)
            {
                idlest.evicted = true;
                let _ = idlest.socket.shutdown(Shutdown::Both);
            }
            entries = self.freed.wait_timeout(entries, GRACE / 10).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Slot {
    /// Records whether the door is waiting on the client. Returns false if the connection has been cut already.
    pub fn set_waiting(&self, waiting: bool) -> bool {
        let mut entries = self.slots.lock();
        entries.iter_mut().find(|entry| Arc::ptr_eq(&entry.socket, &self.socket)).is_some_and(|entry| {
            entry.waiting_since = waiting.then(Instant::now);
            !entry.evicted
        })
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        self.slots.lock().retain(|entry| !Arc::ptr_eq(&entry.socket, &self.socket));
        self.slots.freed.notify_one();
    }
}
