//! Which share of a job is this process's.

use crate::context::bad_input;
use diffbound_bounds::Error;
use diffbound_elim::Share;
use std::num::NonZeroUsize;

/// The variables that hold a process's rank and the number of processes: Open MPI, MPICH and Intel
/// MPI, MVAPICH, and `srun`.
const LAUNCHERS: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
];

fn variable(name: &str) -> Result<Option<usize>, Error> {
    let parse = |text: String| {
        text.trim()
            .parse::<u32>()
            .map(|n| n as usize)
            .or_else(|_| bad_input(format!("--shard auto: {name} is `{text}`, not a number")))
    };
    std::env::var(name).ok().map(parse).transpose()
}

/// A job array and a launcher inside each of its tasks multiply.
fn from_environment() -> Result<(usize, usize), Error> {
    let mut places = Vec::new();
    if let (Some(task), Some(count)) = (variable("SLURM_ARRAY_TASK_ID")?, variable("SLURM_ARRAY_TASK_COUNT")?)
    {
        let (first, step) =
            (variable("SLURM_ARRAY_TASK_MIN")?.unwrap_or(0), variable("SLURM_ARRAY_TASK_STEP")?.unwrap_or(1));
        places.push((task.saturating_sub(first) / step.max(1) % count.max(1), count));
    }
    for (rank, size) in LAUNCHERS {
        if let Some(place) = variable(rank)?.zip(variable(size)?) {
            places.push(place);
            break;
        }
    }
    let combined =
        places.into_iter().reduce(|(task, tasks), (rank, ranks)| (task * ranks + rank, tasks * ranks));
    combined.map_or_else(
        || bad_input("--shard auto: this is neither a Slurm job array nor under an MPI launcher; give I/N"),
        Ok,
    )
}

/// `auto`, or I/N. Shares may be counted from 0 or from 1: N/N is the same as 0/N.
pub fn parse(text: &str) -> Result<Share, Error> {
    let given = || text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    let place = if text == "auto" { Some(from_environment()?) } else { given() };
    match place.and_then(|(index, count)| {
        Some(Share { index, count: NonZeroUsize::new(count).filter(|_| index <= count)? })
    }) {
        Some(share) => Ok(share),
        None => bad_input(format!(
            "--shard {text}: expected `auto` or I/N, with I from 0 to N − 1 or from 1 to N"
        )),
    }
}
