//! Messages and progress, on standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::mem::discriminant;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use cgz::{Note, Notice, Resources};
use indicatif::{ProgressBar, ProgressStyle};

use crate::message::{counted, located, print_error, printable};

/// Work that ends sooner shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(500);
const BAR_TICK: Duration = Duration::from_millis(100);

/// Of each kind of note, a folder shows this many different ones.
const NOTES_OF_A_KIND: usize = 3;

pub struct Console {
    is_quiet: bool,
    is_filter: bool,
    host: Option<Host>,
}

/// A program that runs a command within its own process.
#[derive(Clone)]
pub struct Host {
    pub cancel: Arc<AtomicBool>,
    pub warnings: Sender<String>,
}

impl Console {
    pub fn new(is_quiet: bool) -> Self {
        if !is_quiet {
            cgz::on_wait(|archive| {
                print_error(located(archive, "waiting for another process to finish with it"))
            });
        }
        Self { is_quiet, is_filter: false, host: None }
    }

    /// Prints nothing.
    pub fn hosted_by(host: Host) -> Self {
        Self { host: Some(host), ..Self::new(true) }
    }

    /// A filter takes any bytes, and so tells only where others will come back.
    pub fn of_filter(&self) -> Self {
        Self { is_filter: true, host: self.host.clone(), ..*self }
    }

    pub fn note(&self, message: impl Display) {
        if !self.is_quiet {
            print_error(message);
        }
    }

    pub fn warn(&self, path: &Path, message: impl Display) {
        self.tell(&located(path, ""), true, message);
    }

    /// `subject` ends with a colon and a space.
    fn tell(&self, subject: &str, is_warning: bool, message: impl Display) {
        match (&self.host, is_warning) {
            (Some(host), true) => drop(host.warnings.send(format!("{subject}{message}"))),
            (None, true) => self.note(format_args!("{subject}warning: {message}")),
            (_, false) => self.note(format_args!("{subject}{message}")),
        }
    }

    /// Tells how `input` was read. What many snapshots have in common is said once.
    pub fn notices(&self, input: &Path, notices: &[Notice]) {
        let mut kinds: Vec<Vec<&Notice>> = Vec::new();
        let changes_bytes = |note: &Note| {
            matches!(
                note,
                Note::Unwrapped(_)
                    | Note::Unpacked { .. }
                    | Note::MemberLeftOut(_)
                    | Note::LeftOut { .. }
            )
        };
        for (index, notice) in notices.iter().enumerate() {
            // The note on the format has said that there are no edges.
            let is_said = notice.note == Note::NoEdges
                && matches!(
                    notices[..index].last(),
                    Some(Notice { note: Note::OtherFormat(_), .. })
                );
            if is_said || self.is_filter && !changes_bytes(&notice.note) {
                continue;
            }
            match kinds
                .iter_mut()
                .find(|kind| discriminant(&kind[0].note) == discriminant(&notice.note))
            {
                Some(kind) => kind.push(notice),
                None => kinds.push(vec![notice]),
            }
        }
        for mut kind in kinds {
            for _ in 0..NOTES_OF_A_KIND {
                let Some(&notice @ Notice { snapshot, note, .. }) = kind.first() else { break };
                let before = kind.len();
                kind.retain(|other| other.note != *note);
                let path = snapshot.as_deref().unwrap_or(input);
                let subject = match before - kind.len() - 1 {
                    0 => located(path, ""),
                    others => format!("{} and {others} more: ", printable(path)),
                };
                self.tell(&subject, note.is_warning(), notice);
            }
            if !kind.is_empty() {
                self.note(format_args!(
                    "and likewise for {}",
                    counted(kind.len() as u64, "more file")
                ));
            }
        }
    }

    /// Shows the progress of work under `resources` until the result is dropped. A host may cancel it.
    pub fn progress(&self, resources: &mut Resources, total: Option<u64>) -> Progress {
        resources.cancel = self.host.as_ref().map(|host| host.cancel.clone());
        if self.is_quiet || !io::stderr().is_terminal() {
            return Progress(None);
        }
        let done = Arc::clone(resources.progress.insert(Arc::new(AtomicU64::new(0))));
        let (stop, stopped) = channel();
        let draw = move || {
            let goes_on = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if !goes_on(BAR_DELAY) {
                return;
            }
            let bar = ProgressBar::new(total.unwrap_or(0));
            while goes_on(BAR_TICK) {
                let done = done.load(Ordering::Relaxed);
                // Unwrapped input is longer than its file.
                let template = match total.filter(|&total| done <= total) {
                    Some(_) => {
                        "{spinner} {elapsed:>3} {wide_bar} {decimal_bytes}/{decimal_total_bytes}"
                    }
                    None => "{spinner} {elapsed:>3} {decimal_bytes}",
                };
                ProgressStyle::with_template(template).map(|style| bar.set_style(style)).ok();
                bar.set_position(done);
                bar.tick();
            }
            bar.finish_and_clear();
        };
        Progress(thread::Builder::new().spawn(draw).ok().map(|thread| (stop, thread)))
    }
}

#[must_use]
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            thread.join().ok();
        }
    }
}
