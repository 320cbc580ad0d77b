//! Removes temporary files when a signal ends the process.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

/// False within another program, whose signals are its own.
static MAY_WATCH: AtomicBool = AtomicBool::new(false);

pub fn allow_watching() {
    MAY_WATCH.store(true, Ordering::Relaxed);
}

/// From now on, a file size limit is an error too, as a full disk is.
pub fn watch_signals() {
    static WATCH: Once = Once::new();
    // Without the watcher, a signal leaves a hidden file behind and does no other harm.
    #[cfg(unix)]
    if MAY_WATCH.load(Ordering::Relaxed) {
        WATCH.call_once(|| drop(start_watcher()));
    }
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
