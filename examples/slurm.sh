#!/usr/bin/env bash
# Run segment, featurize or predict as a Slurm job array, and merge its parts once all have ended.
#
#   slurm.sh 100 out.npz featurize --kind mfcc-stats recordings.csv
#
# If it fails, run the same line again: the cache holds what was finished. Give sbatch its account,
# partition and time limit through SBATCH_ACCOUNT, SBATCH_PARTITION and SBATCH_TIMELIMIT.
set -euo pipefail

if [[ $# -lt 4 || ! $1 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 SHARDS OUT COMMAND [OPTIONS] IN" >&2
  exit 2
fi
shards=$1 out=$2
shift 2
refuse() {
  echo "error: $1" >&2
  exit 2
}
program=$(command -v breathkit) || refuse "breathkit is not on the PATH. Activate its environment."
command -v sbatch >/dev/null || refuse "sbatch is not on the PATH. Run this on a Slurm login node."
[[ ${out,,} =~ \.(csv|npz)$ ]] || refuse "name OUT .csv or .npz: only those can be merged."
shopt -s nocasematch
if [[ " $* " =~ \ --format[\ =](textgrid|audacity)\  ]]; then
  refuse "--format ${BASH_REMATCH[1]} cannot be merged. Write a .csv, and convert that with segment."
fi
work=$out.work suffix=${out##*.}
mkdir -p "$work"
parts=$(mktemp -d "$work/parts-XXXXXX")
common=(--parsable --requeue --output "${parts//%/%%}/%x-%a.log")

# The jobs' scripts are fixed text, and take every name as an argument.
array=$(
  sbatch "${common[@]}" --job-name shard --array "0-$((shards - 1))" --cpus-per-task "${CPUS:-1}" \
    /dev/stdin "$parts" "$suffix" "$program" "$@" --shard slurm --cache "$work/cache" <<'END'
#!/usr/bin/env bash
exec "${@:3}" "$1/$SLURM_ARRAY_TASK_ID.$2"
END
)
# It runs even after a failed task, so that merge names the missing shard and nothing waits for ever.
merge=$(
  sbatch "${common[@]}" --job-name merge --dependency "afterany:${array%%;*}" \
    /dev/stdin "$parts" "$suffix" "$program" "$out" <<'END'
#!/usr/bin/env bash
exec "$3" merge "$1"/*."$2" --output "$4"
END
)
echo "array $array, merge $merge; the logs are in $parts"
