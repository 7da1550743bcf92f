#!/usr/bin/env bash
# Submits a closed form to Slurm: a job array for the shares, then one job that combines them and
# computes any that were lost. The work folder must be on a file system that all nodes share.
#
#   scripts/derive.slurm SHARES WORK OUTPUT SHAPE [OPTION...]
#   scripts/derive.slurm 24 run rhombus-5.json rhombus:5 --format json
#
# A share runs on one core. Set the rest through sbatch's own variables, such as SBATCH_TIMELIMIT,
# SBATCH_PARTITION and SBATCH_MEM_PER_NODE; `diffbound info --threads 1` estimates the memory.
set -euo pipefail
if (($# < 4)); then
    sed -n '2,/^set /s/^# \?//p' "$0" >&2
    exit 2
fi
shares=$1 work=$2 output=$3
shift 3

submit() {
    local option=$1
    shift
    printf '#!/usr/bin/env bash\nexec%s\n' "$(printf ' %q' "$@")" |
        sbatch --parsable --job-name=diffbound --cpus-per-task=1 "$option"
}

derive=("$(command -v diffbound)" derive "$@" --work "$work" --threads 1)
array=$(submit "--array=0-$((shares - 1))" "${derive[@]}" --shard auto)
submit "--dependency=afterany:${array%%;*}" "${derive[@]}" -o "$output"
