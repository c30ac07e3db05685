//! A progress bar on standard error, for work that takes long enough to wonder about.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::engine::Progress;

const QUIET_FOR: Duration = Duration::from_millis(300);

struct Bar(ProgressBar);

pub fn on_terminal() -> Arc<dyn Progress> {
    if !io::stderr().is_terminal() {
        return Arc::new(());
    }
    let style = ProgressStyle::with_template("{prefix}{msg} {bar:30} {pos}/{len}")
        .expect("a valid template");
    Arc::new(Bar(ProgressBar::hidden().with_style(style)))
}

impl Progress for Bar {
    fn stage(&self, name: String) {
        self.0.set_prefix(name + ": ");
    }

    fn begin(&self, task: &'static str, total: usize) {
        self.0.reset();
        self.0.set_length(total as u64);
        self.0.set_message(task);
    }

    fn advance(&self) {
        // Stages are many and short, so their bar shows at once.
        if self.0.is_hidden() && (self.0.elapsed() > QUIET_FOR || !self.0.prefix().is_empty()) {
            self.0.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.0.inc(1);
    }

    fn end(&self) {
        self.0.finish_and_clear();
        self.0.set_draw_target(ProgressDrawTarget::hidden());
    }
}
