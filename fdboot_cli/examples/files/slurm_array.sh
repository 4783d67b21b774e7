#!/usr/bin/env bash
# Submit a simulation as a Slurm job array, and a job that merges it afterwards.
#
#   slurm_array.sh CONFIG OUT SHARDS [sbatch options for both jobs...]
#
# Run it where `fdboot` is on the PATH. OUT must be on a disk that all nodes share.
# If shards run out of time, submit it again: they continue where they stopped.
set -euo pipefail

# sbatch runs this same file. Paths travel as arguments, so no shell ever parses them.
case "${1-}" in
  --as-shard) exec "$2" simulate --out "$4" --shard "$SLURM_ARRAY_TASK_ID/$5" -- "$3" ;;
  --as-merge) exec "$2" merge --out "$3" -- "$3" ;;
esac

if [[ $# -lt 3 || ! $3 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 CONFIG OUT SHARDS [sbatch options...]" >&2
  exit 2
fi
config=$1 out=$2 shards=$3
shift 3
[[ -f $config ]] || { echo "There is no config file $config." >&2; exit 2; }
fdboot=$(command -v fdboot) || { echo "fdboot is not on the PATH. Activate its environment." >&2; exit 2; }

mkdir -p -- "$out/logs"
logs=${out//%/%%}/logs # sbatch expands % in the name of a log

array=$(sbatch --parsable --job-name=fdboot --nodes=1 --ntasks=1 --output="$logs/shard-%a.log" \
  "$@" --array="1-$shards" "$0" --as-shard "$fdboot" "$config" "$out" "$shards")
array=${array%%;*}

# afterany, not afterok: if a shard fails, the merge still runs, and its log names the shard.
merge=$(sbatch --parsable --job-name=fdboot-merge --nodes=1 --ntasks=1 --output="$logs/merge.log" \
  "$@" --cpus-per-task=1 --dependency="afterany:$array" "$0" --as-merge "$fdboot" "$out")

echo "Submitted the array $array and the merge ${merge%%;*}. Logs go to $out/logs."
