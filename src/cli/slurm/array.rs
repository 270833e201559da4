//! One job array: submits it, follows it, and cancels it on an interrupt.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use mfe_core::{Error, Result};

use crate::cli::process::own_program;
use crate::pipeline::interrupt::{Cleanup, Phase};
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
pub(super) const FORGOTTEN: &str = "UNKNOWN";
/// Reasons to wait that are no news: the scheduler has yet to look, or our own limit holds.
const ROUTINE: [&str; 2] = ["None", "JobArrayTaskLimit"];
const FASTEST_POLL: Duration = Duration::from_secs(1);
const SLOWEST_POLL: Duration = Duration::from_secs(60);
/// How long the controller may be out of reach.
const PATIENCE: Duration = Duration::from_secs(600);

pub(super) struct Array {
    pub id: String,
    name: String,
    /// The option that names its cluster, if that is not the one at hand.
    elsewhere: Arc<OnceLock<String>>,
    tasks: usize,
    _cancellation: Cleanup,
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
    crate::system::ignore_interrupts(&mut command);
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

/// The cluster at hand.
pub(super) struct Cluster {
    name: String,
    /// In one array.
    pub most_tasks: usize,
}

impl Cluster {
    pub fn ask() -> Result<Self> {
        let config = call("scontrol", ["show", "config"])?;
        let setting = |wanted: &str| {
            let mut settings = config.lines().filter_map(|line| line.split_once('='));
            settings.find(|(name, _)| name.trim() == wanted).map_or("", |(_, value)| value.trim())
        };
        // The first bounds an array's indices, and the second their number.
        let size =
            setting("MaxArraySize").parse::<usize>().ok().filter(|size| *size > 0).ok_or_else(|| {
                Error::new("this cluster allows no job arrays")
                    .help("run locally inside one job, with `--jobs`")
            })?;
        let mut parameters = setting("SchedulerParameters").split(',');
        let count = parameters.find_map(|own| own.trim().strip_prefix("max_array_tasks=")?.parse().ok());
        let most_tasks = size.min(count.filter(|count| *count > 0).unwrap_or(size));
        Ok(Self { name: setting("ClusterName").to_owned(), most_tasks })
    }
}

fn cancel(name: &str, elsewhere: &OnceLock<String>) {
    let _ = call("scancel", elsewhere.get().into_iter().chain([&format!("--name={name}")]));
}

impl Array {
    /// Task i takes the batch `i.json` in `folder`.
    pub fn submit(
        cluster: &Cluster,
        folder: &Path,
        tasks: usize,
        concurrency: Option<u32>,
        options: &[String],
    ) -> Result<Self> {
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
        let elsewhere = Arc::new(OnceLock::new());
        let submit = || {
            // The reply is `id` or `id;cluster`, and a site's own notices may stand around it.
            let reply = call("sbatch", arguments)?;
            let mut replies =
                reply.lines().map(|line| line.trim().split_once(';').unwrap_or((line.trim(), "")));
            let (id, own) = replies.rfind(|(id, _)| id.parse::<u64>().is_ok()).unwrap_or_default();
            if !own.is_empty() && own != cluster.name {
                elsewhere.get_or_init(|| format!("--clusters={own}"));
            }
            let (name, elsewhere) = (name.clone(), elsewhere.clone());
            if id.is_empty() {
                cancel(&name, &elsewhere);
                return Err(Error::new(format!("`sbatch` gave no job's number, but `{}`", reply.trim())));
            }
            Ok((id.to_owned(), move || cancel(&name, &elsewhere)))
        };
        let (id, _cancellation) = Cleanup::after(Phase::Stop, submit)?;
        Ok(Self { id, name, elsewhere, tasks, _cancellation })
    }

    /// Each task's state, and the reasons for which some wait.
    fn states(&self) -> Result<(Vec<String>, BTreeSet<String>)> {
        let options = ["--noheader", "--array", "--states=all", "--format=%K %T %r", "--jobs", &self.id];
        let listing =
            match call("squeue", self.elsewhere.get().map(String::as_str).into_iter().chain(options)) {
                // The controller forgets a job some minutes after its end.
                Err(error) if error.to_string().contains("Invalid job id") => String::new(),
                listing => listing?,
            };
        let (mut states, mut reasons) = (vec![FORGOTTEN.to_owned(); self.tasks], BTreeSet::new());
        for (task, rest) in listing.lines().filter_map(|line| line.trim().split_once(' ')) {
            let (state, reason) = rest.split_once(' ').unwrap_or((rest, ROUTINE[0]));
            if let Some(slot) = task.parse().ok().and_then(|task: usize| states.get_mut(task)) {
                state.clone_into(slot);
                reasons.extend((state == "PENDING" && !ROUTINE.contains(&reason)).then(|| reason.to_owned()));
            }
        }
        Ok((states, reasons))
    }

    /// Waits for every task to end, and returns their states.
    pub fn wait(&self, observer: &dyn Observer) -> Result<Vec<String>> {
        let (start, mut answered, mut reported) = (Instant::now(), Instant::now(), 0);
        let (mut known, mut told) = (vec![FORGOTTEN.to_owned(); self.tasks], BTreeSet::new());
        loop {
            // Polling slows down as the job goes on, to spare the controller.
            std::thread::sleep((start.elapsed() / 2).clamp(FASTEST_POLL, SLOWEST_POLL));
            let (states, reasons) = match self.states() {
                Err(_) if answered.elapsed() < PATIENCE => continue,
                answer => answer.inspect_err(|_| cancel(&self.name, &self.elsewhere))?,
            };
            answered = Instant::now();
            let is_news =
                |(old, new): &(&mut String, String)| new != FORGOTTEN || !ENDED.contains(&old.as_str());
            known.iter_mut().zip(states).filter(is_news).for_each(|(old, new)| *old = new);
            for reason in reasons.into_iter().filter(|reason| told.insert(reason.clone())) {
                observer.news(&format!("Slurm job {} waits, and squeue's reason is {reason}", self.id));
            }
            let forgotten = known.iter().filter(|state| *state == FORGOTTEN).count();
            let ended = forgotten + known.iter().filter(|state| ENDED.contains(&state.as_str())).count();
            if ended == self.tasks {
                // A task that we could not see must not outlive its folder.
                if forgotten > 0 {
                    cancel(&self.name, &self.elsewhere);
                }
                return Ok(known);
            }
            if std::mem::replace(&mut reported, ended) != ended {
                observer.news(&format!("Slurm job {}: {ended} of {} tasks have ended", self.id, self.tasks));
            }
        }
    }
}
