//! Removes temporary files when a signal ends the process.

use std::path::{Path, PathBuf};
#[cfg(unix)]
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

/// False within another program, whose signals are its own.
static MAY_WATCH: AtomicBool = AtomicBool::new(false);

/// The index that was mapped last.
static MAPPED: Mutex<PathBuf> = Mutex::new(PathBuf::new());

pub fn allow_watching() {
    MAY_WATCH.store(true, Ordering::Relaxed);
}

/// From now on, a file size limit is an error too, as a full disk is.
pub fn watch_signals() {
    // Without the watcher, a signal leaves a hidden file behind and does no other harm.
    #[cfg(unix)]
    if MAY_WATCH.load(Ordering::Relaxed) {
        static WATCH: Once = Once::new();
        WATCH.call_once(|| drop(start_watcher()));
    }
}

/// From now on, the command ends with a message if another program cuts the index at `path` short.
pub fn watch_mapping(path: &Path) {
    path.clone_into(&mut MAPPED.lock().unwrap_or_else(PoisonError::into_inner));
    #[cfg(unix)]
    if MAY_WATCH.load(Ordering::Relaxed) {
        static WATCH: Once = Once::new();
        WATCH.call_once(|| drop(start_mapping_watcher()));
    }
}

#[cfg(unix)]
fn start_mapping_watcher() -> std::io::Result<()> {
    use signal_hook::consts::SIGBUS;

    let mut faults = signal_hook::iterator::Signals::new([SIGBUS])?;
    std::thread::Builder::new().spawn(move || {
        faults.forever().next();
        let temporaries = cgz::Temporaries::hold();
        temporaries.remove();
        let path = MAPPED.lock().unwrap_or_else(PoisonError::into_inner);
        let failure =
            crate::Failure::at(&path, "was cut short, or could not be read, while it was mapped");
        signal_hook::low_level::exit(failure.report().into());
    })?;
    // The thread that has met the fault would meet it again, so it waits for the end.
    let wait = || loop {
        std::thread::sleep(std::time::Duration::from_secs(1));
    };
    // SAFETY: the action only sleeps, which allocates nothing and takes no lock.
    unsafe { signal_hook::low_level::register(SIGBUS, wait) }.map(drop)
}

#[cfg(unix)]
fn start_watcher() -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    let ending = [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&signal| !may_be_ignored(signal));
    let mut signals = signal_hook::iterator::Signals::new(ending.chain([SIGXFSZ]))?;
    let watch = move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let temporaries = cgz::Temporaries::hold();
            temporaries.remove();
            signal_hook::low_level::emulate_default_handler(signal).ok();
        }
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}

/// What nohup or a shell has set to be ignored must stay so. Where the system does not tell, only a
/// command at a terminal is taken to have no such parent.
#[cfg(unix)]
fn may_be_ignored(signal: i32) -> bool {
    use std::io::IsTerminal;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        None => signal != signal_hook::consts::SIGTERM && !std::io::stderr().is_terminal(),
    }
}
