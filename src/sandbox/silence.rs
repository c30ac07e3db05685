//! How long a worker has said nothing. On a busy machine much of that time is not its fault.

use std::fs;
use std::time::{Duration, Instant};

/// A worker can make its own threads wait, so the allowance for that has a limit.
const LONGEST_STRETCH: u32 = 20;

pub struct Silence {
    process: u32,
    began: Instant,
    /// Read at the first question, since most replies come before it.
    queued_before: Option<Duration>,
}

impl Silence {
    pub fn of(process: u32) -> Silence {
        Silence { process, began: Instant::now(), queued_before: None }
    }

    /// Leaves out the time in which the process waited for a processor.
    pub fn exceeds(&mut self, patience: Duration) -> bool {
        let before = *self.queued_before.get_or_insert_with(|| queued(self.process));
        let passed = self.began.elapsed();
        passed >= patience
            && (passed >= patience * LONGEST_STRETCH
                || passed + before >= patience + queued(self.process))
    }
}

/// How long its threads have waited for a processor. Only Linux tells.
fn queued(process: u32) -> Duration {
    let threads = fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
    let nanoseconds = |thread: fs::DirEntry| {
        let figures = fs::read_to_string(thread.path().join("schedstat")).ok()?;
        figures.split(' ').nth(1)?.parse::<u64>().ok()
    };
    Duration::from_nanos(threads.filter_map(nanoseconds).sum())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::process::Command;
    use std::thread;

    use super::*;

    #[test]
    fn waiting_for_a_processor_is_no_silence() {
        let start = |_| Command::new("sh").args(["-c", "while :; do :; done"]).spawn().unwrap();
        let count = 8 * thread::available_parallelism().unwrap().get();
        let mut busy: Vec<_> = (0..count).map(start).collect();
        // No process has the second number, so it never waits.
        let mut silences = [busy[0].id(), 0].map(Silence::of);
        let at_first = silences.each_mut().map(|one| one.exceeds(Duration::MAX));
        let patience = Duration::from_millis(500);
        thread::sleep(patience);
        let at_last = silences.each_mut().map(|one| one.exceeds(patience));
        for child in &mut busy {
            child.kill().and_then(|()| child.wait()).unwrap();
        }
        assert_eq!([at_first, at_last], [[false, false], [false, true]]);
    }
}
