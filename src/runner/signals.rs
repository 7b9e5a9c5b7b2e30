//! Ending a run in good order on Ctrl-C or a request to terminate.

use std::io;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

#[derive(Default)]
struct Flags {
    /// Set outside runs and by a first signal, so that a second need not wait.
    die_at_once: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

static FLAGS: OnceLock<Flags> = OnceLock::new();

/// While this lives, a first signal only asks the run to stop.
pub(super) struct Listening(&'static Flags);

pub(super) fn listen() -> io::Result<Listening> {
    let first_time = FLAGS.get().is_none();
    let flags = FLAGS.get_or_init(Flags::default);
    if first_time {
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, Arc::clone(&flags.die_at_once))?;
            flag::register(signal, Arc::clone(&flags.die_at_once))?;
            flag::register_usize(signal, Arc::clone(&flags.signal), signal as usize)?;
        }
    }
    flags.die_at_once.store(stop_requested(), SeqCst);
    Ok(Listening(flags))
}

pub(super) fn stop_requested() -> bool {
    (FLAGS.get()).is_some_and(|flags| flags.signal.load(SeqCst) != 0)
}

impl Listening {
    pub(super) fn interruption(&self) -> Option<Interrupted> {
        let signal = self.0.signal.load(SeqCst) as i32;
        let message = String::new();
        (signal != 0).then_some(Interrupted { signal, message })
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        self.0.die_at_once.store(true, SeqCst);
    }
}

/// The error of a run that a signal ended.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Interrupted {
    signal: i32,
    message: String,
}

impl Interrupted {
    pub(super) fn cause(&self) -> &'static str {
        match self.signal {
            SIGINT => "Ctrl-C",
            _ if super::launcher::detect().is_some() => {
                "the end of the MPI job, which comes when a rank dies or the job is cancelled"
            }
            _ => "a request to terminate",
        }
    }

    pub(super) fn saying(self, message: String) -> Self {
        Self { message, ..self }
    }

    /// The code by which shells know an end by this signal.
    pub(crate) fn exit_code(&self) -> ExitCode {
        ExitCode::from(128 + self.signal as u8)
    }
}

/// Makes a write past `ulimit -f` an error that can be explained, rather than the end.
pub(crate) fn survive_file_size_limits() {
    // Without the handler the limit still leaves the database sound.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}
