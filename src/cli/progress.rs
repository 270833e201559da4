//! Shows a run as it goes: a bar on a terminal, and plain lines everywhere.

use std::io::IsTerminal;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::{counted, tell};
use crate::error::Error;
use crate::pipeline::{Observer, Stage, Survey, Tally, locked};

/// How often a log that is not a terminal hears of a long stage.
const QUIET: Duration = Duration::from_secs(30);

pub(super) struct Progress {
    bar: ProgressBar,
    running: Mutex<Vec<Running>>,
    last_line: Mutex<Instant>,
}

/// A stage in hand.
struct Running {
    name: String,
    start: Instant,
    cells_done: usize,
}

impl Progress {
    pub fn new(survey: &Survey<'_>, force: bool) -> Self {
        let stale = survey.selected.iter().filter(|at| force || !survey.is_settled(**at));
        let cells: usize = stale.map(|at| survey.graph.stages[*at].cell_count()).sum();
        let bar = if cells > 0 && std::io::stderr().is_terminal() {
            ProgressBar::new(cells as u64)
        } else {
            ProgressBar::hidden()
        };
        if !bar.is_hidden() {
            let style =
                ProgressStyle::with_template("{elapsed_precise} [{bar:24}] {pos}/{len} cells  {wide_msg}");
            bar.set_style(style.expect("the template is valid").progress_chars("=> "));
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        Self { bar, running: Mutex::default(), last_line: Mutex::new(Instant::now()) }
    }

    fn update<T>(&self, change: impl FnOnce(&mut Vec<Running>) -> T) -> T {
        let mut running = locked(&self.running);
        let (before, outcome) = (running.len(), change(&mut running));
        if running.len() != before {
            self.bar
                .set_message(running.iter().map(|each| each.name.as_str()).collect::<Vec<_>>().join(", "));
        }
        outcome
    }
}

impl Observer for Progress {
    fn started(&self, stage: &Stage) {
        self.update(|running| {
            running.push(Running { name: stage.name.clone(), start: Instant::now(), cells_done: 0 })
        });
    }

    fn cell_done(&self, stage: &Stage) {
        self.bar.inc(1);
        let done = self.update(|running| {
            let own = running.iter_mut().find(|each| each.name == stage.name)?;
            own.cells_done += 1;
            Some(own.cells_done)
        });
        let is_due = locked(&self.last_line).elapsed() > QUIET;
        if let Some(done) = done.filter(|done| is_due && self.bar.is_hidden() && *done < stage.cell_count()) {
            self.news(&format!("{}: {done} of {} cells", stage.name, stage.cell_count()));
        }
    }

    fn finished(&self, stage: &Stage, Tally { ran, cached, failed }: Tally) {
        let own = self.update(|running| {
            running.iter().position(|each| each.name == stage.name).map(|at| running.remove(at))
        });
        let Some(Running { start, .. }) = own else { return };
        let others = [
            (cached, "cached"),
            (failed, "failed"),
            (stage.cell_count().saturating_sub(ran + cached + failed), "not started"),
        ];
        let others: String = others
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, word)| format!(", {count} {word}"))
            .collect();
        self.news(&format!(
            "{}: ran {}{others} ({:.2} s)",
            stage.name,
            counted(ran, "cell"),
            start.elapsed().as_secs_f64()
        ));
    }

    fn news(&self, message: &str) {
        self.bar.suspend(|| tell(message));
        *locked(&self.last_line) = Instant::now();
    }

    fn failure(&self, error: &Error) {
        self.news(&format!("error: {error}"));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
