//! Ending a run in good order on Ctrl-C, a request to terminate, or `cancel`.

use std::io;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use signal_hook::consts::SIGINT;
#[cfg(unix)]
use signal_hook::flag;

/// Stands in the place of a signal's number, and is none.
const CANCELLED: i32 = i32::MAX;
const BETWEEN_LOOKS: Duration = Duration::from_millis(200);

#[derive(Default)]
struct Flags {
    /// Set outside runs and by a first signal, so that a second need not wait.
    die_at_once: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

static FLAGS: OnceLock<Flags> = OnceLock::new();

/// While this lives, a first signal only asks the run to stop.
pub(crate) struct Listening {
    flags: &'static Flags,
    outermost: bool,
}

pub(crate) fn listen() -> io::Result<Listening> {
    let first_time = FLAGS.get().is_none();
    let flags = FLAGS.get_or_init(Flags::default);
    if first_time {
        register(flags)?;
    }
    let outermost = flags.die_at_once.swap(stop_requested(), SeqCst) || first_time;
    Ok(Listening { flags, outermost })
}

#[cfg(unix)]
fn register(flags: &Flags) -> io::Result<()> {
    for signal in [SIGINT, signal_hook::consts::SIGTERM] {
        flag::register_conditional_default(signal, Arc::clone(&flags.die_at_once))?;
        flag::register(signal, Arc::clone(&flags.die_at_once))?;
        flag::register_usize(signal, Arc::clone(&flags.signal), signal as usize)?;
    }
    Ok(())
}

/// Asks the console itself, as `signal_hook` needs more of the C library than Wine has.
#[cfg(windows)]
fn register(flags: &'static Flags) -> io::Result<()> {
    let on_ctrl_c = || match flags.die_at_once.swap(true, SeqCst) {
        true => std::process::exit(128 + SIGINT),
        false => flags.signal.store(SIGINT as usize, SeqCst),
    };
    ctrlc::set_handler(on_ctrl_c).map_err(io::Error::other)
}

pub(crate) fn stop_requested() -> bool {
    (FLAGS.get()).is_some_and(|flags| flags.signal.load(SeqCst) != 0)
}

impl Listening {
    /// Stops the run, as a signal would, if it `is_cancelled` while the sender is kept.
    pub(crate) fn watch(&self, is_cancelled: impl Fn() -> bool + Send + 'static) -> Sender<()> {
        let (signal, (kept, dropped)) = (&self.flags.signal, mpsc::channel());
        let watch = move || {
            while dropped.recv_timeout(BETWEEN_LOOKS) == Err(RecvTimeoutError::Timeout) {
                if is_cancelled() {
                    return signal.store(CANCELLED as usize, SeqCst);
                }
            }
        };
        // Without this thread the run is as good, and a signal still stops it.
        let _ = thread::Builder::new().stack_size(64 << 10).spawn(watch);
        kept
    }

    pub(crate) fn interruption(&self) -> Option<Interrupted> {
        let signal = self.flags.signal.load(SeqCst) as i32;
        let message = String::new();
        (signal != 0).then_some(Interrupted { signal, message })
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        self.flags.die_at_once.fetch_or(self.outermost, SeqCst);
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
    pub(crate) fn cause(&self) -> &'static str {
        match self.signal {
            SIGINT => "Ctrl-C",
            CANCELLED => "a request to cancel it",
            _ if super::launcher::detect().is_some() => {
                "the end of the MPI job, which comes when a rank dies or the job is cancelled"
            }
            _ => "a request to terminate",
        }
    }

    pub(crate) fn saying(self, message: String) -> Self {
        Self { message, ..self }
    }

    /// The code by which shells know an end by this signal. A cancelled run ends as after Ctrl-C.
    pub(crate) fn exit_code(&self) -> ExitCode {
        ExitCode::from(128 + u8::try_from(self.signal).unwrap_or(SIGINT as u8))
    }
}

/// Makes a write past `ulimit -f` an error that can be explained, rather than the end. An allocation
/// that fails in spite of all checks has said so itself, and ends the program with code 1.
pub(crate) fn survive_limits() {
    // Without the handlers the limits still leave the database sound.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    #[cfg(unix)]
    let _ =
        flag::register_conditional_shutdown(signal_hook::consts::SIGABRT, 1, Arc::new(true.into()));
}
