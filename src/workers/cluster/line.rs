//! Messages between one thread here and one on another rank.

use std::ops::ControlFlow;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// MPI counts bytes in 32 bits, so messages go in pieces. A shorter piece is the last.
const PIECE_BYTES: usize = 1 << 24;

const SHORTEST_NAP: Duration = Duration::from_micros(50);
const LONGEST_NAP: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
pub(super) struct Line {
    rank: i32,
    tag: i32,
}

impl Line {
    pub(super) fn orders(rank: usize) -> Self {
        let rank = rank as i32;
        Self { rank, tag: 0 }
    }

    pub(super) fn worker(rank: usize, worker: usize) -> Self {
        let (rank, tag) = (rank as i32, worker as i32 + 1);
        Self { rank, tag }
    }

    /// Sends a message, which MPI may hold until the other side wants it.
    pub(super) fn send(self, message: &impl Serialize) -> Result<()> {
        self.transmit(message, false)
    }

    /// Waits until the other side takes the message, so that none pile up there.
    pub(super) fn hand_over(self, message: &impl Serialize) -> Result<()> {
        self.transmit(message, true)
    }

    fn transmit(self, message: &impl Serialize, wait: bool) -> Result<()> {
        let bytes = postcard::to_stdvec(message)?;
        let world = SimpleCommunicator::world();
        let other = world.process_at_rank(self.rank);
        let end = (bytes.len() % PIECE_BYTES == 0).then_some(&[][..]);
        for piece in bytes.chunks(PIECE_BYTES).chain(end) {
            match wait {
                true => other.synchronous_send_with_tag(piece, self.tag),
                false => other.send_with_tag(piece, self.tag),
            }
        }
        Ok(())
    }

    pub(super) fn receive<T: DeserializeOwned>(self) -> Result<Option<T>> {
        let message: Option<Option<T>> = self.receive_unless(|| ControlFlow::Continue(()))?;
        Ok(message.flatten())
    }

    /// The next message, unless `waiting` breaks first.
    ///
    /// It naps between looks, since MPI's own wait would keep a core busy.
    pub(super) fn receive_unless<T: DeserializeOwned>(
        self,
        mut waiting: impl FnMut() -> ControlFlow<()>,
    ) -> Result<Option<T>> {
        let world = SimpleCommunicator::world();
        let other = world.process_at_rank(self.rank);
        let (mut bytes, mut since) = (Vec::new(), Instant::now());
        loop {
            let Some(found) = other.immediate_matched_probe_with_tag(self.tag) else {
                if waiting().is_break() {
                    return Ok(None);
                }
                thread::sleep((since.elapsed() / 8).clamp(SHORTEST_NAP, LONGEST_NAP));
                continue;
            };
            let (piece, _) = mpi::traits::MatchedReceiveVec::matched_receive_vec::<u8>(found);
            bytes.extend_from_slice(&piece);
            since = Instant::now();
            if piece.len() < PIECE_BYTES {
                let message = postcard::from_bytes(&bytes).map(Some);
                return message
                    .context("cannot read a message; all ranks must run the same program");
            }
        }
    }
}
