//! One job array: submits it, follows it, and cancels it on an interrupt.

use std::ffi::OsStr;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::cli::process::own_program;
use crate::error::{Error, Result};
use crate::pipeline::interrupt::{Duty, Phase};
use crate::pipeline::{Observer, files};

/// The paths arrive as arguments, so nothing that a user typed is ever part of the script.
const SCRIPT: &str = r#"#!/bin/sh
task="$2/$SLURM_ARRAY_TASK_ID"
exec "$1" work --jobs "${SLURM_CPUS_PER_TASK:-1}" "$task.json" >>"$task.log" 2>&1
"#;
const ENDED: [&str; 9] = [
    "COMPLETED",
    "FAILED",
    "CANCELLED",
    "TIMEOUT",
    "OUT_OF_MEMORY",
    "NODE_FAIL",
    "BOOT_FAIL",
    "DEADLINE",
    "PREEMPTED",
];
/// The state of a task that Slurm has forgotten.
const FORGOTTEN: &str = "UNKNOWN";
const SLOWEST_POLL: Duration = Duration::from_secs(20);
/// How long the controller may be out of reach.
const PATIENCE: Duration = Duration::from_secs(600);

pub(super) struct Array {
    pub id: String,
    name: String,
    tasks: usize,
    _cancellation: Duty,
}

fn call(program: &str, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Result<String> {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null());
    // These would filter or reshape what squeue lists and scancel ends.
    for (name, _) in std::env::vars_os() {
        if ["SQUEUE_", "SCANCEL_"].iter().any(|prefix| name.as_encoded_bytes().starts_with(prefix.as_bytes()))
        {
            command.env_remove(name);
        }
    }
    // Ctrl-C must not kill sbatch between submitting a job and our cancelling it.
    command.process_group(0);
    let unavailable = |cause| {
        Error::new(format!("cannot run `{program}`: {cause}"))
            .help("use `--executor slurm` on a cluster's login node")
    };
    let output = command.output().map_err(unavailable)?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    Err(Error::new(format!("`{program}` failed: {}", String::from_utf8_lossy(&output.stderr).trim())))
}

/// The cluster's `MaxArraySize`.
pub(super) fn most_tasks() -> Result<usize> {
    let config = call("scontrol", ["show", "config"])?;
    let setting = config
        .lines()
        .filter_map(|line| line.split_once('='))
        .find(|(name, _)| name.trim() == "MaxArraySize");
    let size = setting.and_then(|(_, size)| size.trim().parse().ok()).filter(|size| *size > 0);
    size.ok_or_else(|| {
        Error::new("this cluster allows no job arrays").help("run locally inside one job, with `--jobs`")
    })
}

fn cancel(name: &str) {
    let _ = call("scancel", [format!("--name={name}")]);
}

impl Array {
    /// Task i takes the batch `i.json` in `folder`.
    pub fn submit(folder: &Path, tasks: usize, concurrency: Option<u32>, options: &[String]) -> Result<Self> {
        let (script, name) =
            (folder.join("task.sh"), folder.file_name().unwrap_or_default().to_string_lossy().into_owned());
        files::write(&script, &[SCRIPT.as_bytes()], false)?;
        let program = own_program()?;
        let limit = concurrency.map(|count| format!("%{count}")).unwrap_or_default();
        let own = [
            "--parsable",
            "--output=/dev/null",
            &format!("--job-name={name}"),
            &format!("--array=0-{}{limit}", tasks - 1),
        ];
        let flags =
            ["--requeue"].into_iter().chain(options.iter().map(String::as_str)).chain(own).map(OsStr::new);
        let arguments = flags.chain([script.as_os_str(), program.as_os_str(), folder.as_os_str()]);
        let doomed = name.clone();
        let submit = || Ok((call("sbatch", arguments)?, move || cancel(&doomed)));
        let (reply, _cancellation) = Duty::after(Phase::Stop, submit)?;
        let id =
            reply.lines().last().unwrap_or_default().split(';').next().unwrap_or_default().trim().to_owned();
        Ok(Self { id, name, tasks, _cancellation })
    }

    fn states(&self) -> Result<Vec<String>> {
        let listing = match call(
            "squeue",
            ["--noheader", "--array", "--states=all", "--format=%K %T", "--jobs", &self.id],
        ) {
            Err(error) if error.to_string().contains("Invalid job id") => String::new(),
            listing => listing?,
        };
        let mut states = vec![FORGOTTEN.to_owned(); self.tasks];
        for (task, state) in listing.lines().filter_map(|line| line.trim().split_once(' ')) {
            if let Some(slot) = task.parse().ok().and_then(|task: usize| states.get_mut(task)) {
                state.clone_into(slot);
            }
        }
        Ok(states)
    }

    /// Waits for every task to end, and returns their states.
    pub fn wait(&self, observer: &dyn Observer) -> Result<Vec<String>> {
        let (start, mut answered, mut reported) = (Instant::now(), Instant::now(), 0);
        let mut known = vec![FORGOTTEN.to_owned(); self.tasks];
        loop {
            // Polling slows down as the job goes on, to spare the controller.
            std::thread::sleep((start.elapsed() / 10).clamp(Duration::from_millis(250), SLOWEST_POLL));
            match self.states() {
                Err(_) if answered.elapsed() < PATIENCE => continue,
                Err(error) => {
                    cancel(&self.name);
                    return Err(error);
                }
                Ok(states) => {
                    let is_news = |(old, new): &(&mut String, String)| {
                        new != FORGOTTEN || !ENDED.contains(&old.as_str())
                    };
                    known.iter_mut().zip(states).filter(is_news).for_each(|(old, new)| *old = new);
                }
            }
            answered = Instant::now();
            let ended =
                known.iter().filter(|state| *state == FORGOTTEN || ENDED.contains(&state.as_str())).count();
            if ended == self.tasks {
                return Ok(known);
            }
            if std::mem::replace(&mut reported, ended) != ended {
                observer.news(&format!("Slurm job {}: {ended} of {} tasks have ended", self.id, self.tasks));
            }
        }
    }
}
