#!/usr/bin/env bash
# Submit a simulation as a Slurm job array, and a job that merges it afterwards.
set -euo pipefail

usage() {
  cat <<END
usage: $0 CONFIG OUT SHARDS [options...]

  --set KEY=VALUE  Override a config key. Repeatable.
  --accept-edit    Resume although your own code was edited meanwhile.
  --overwrite      Discard another config's run in OUT.
  --throttle N     Run at most N shards at a time.
  --no-check       Submit without checking the config on this node first.

Every other option goes to sbatch, for both jobs.
SHARDS must be below the cluster's MaxArraySize, which is 1001 by default.
Run this where fdboot is on the PATH. OUT must be on a disk that all nodes share.
If shards run out of time, submit it again: they continue where they stopped.
END
}

refuse() {
  printf '%s\n' "$@" >&2
  exit 2
}

# sbatch runs this same file. Paths and settings travel as arguments, so no shell parses them.
case "${1-}" in
  --as-shard) exec "$2" simulate --shard "$SLURM_ARRAY_TASK_ID/$3" "${@:4}" ;;
  --as-merge) exec "$2" merge --out "$3" -- "$3" ;;
  -h | --help) usage; exit ;;
esac

[[ $# -ge 3 && $3 =~ ^[1-9][0-9]*$ ]] || refuse "$(usage)"
config=$1
out=$2
shards=$3
shift 3

array_remedy="This script makes the array. Give its size as SHARDS, and its limit with --throttle:
  $0 CONFIG OUT 50 --throttle 10    # in place of --array=1-50%10"
simulate_options=(--out "$out")
sbatch_options=(--parsable)
range=1-$shards
check=yes
while [[ $# -gt 0 ]]; do
  case $1 in
    --set=* | --throttle=*)
      set -- "${1%%=*}" "${1#*=}" "${@:2}"
      continue
      ;;
    --set)
      [[ $# -ge 2 ]] || refuse "--set needs KEY=VALUE, such as --set R=1000."
      simulate_options+=(--set "$2")
      shift
      ;;
    --throttle)
      [[ ${2-} =~ ^[1-9][0-9]*$ ]] || refuse "--throttle needs a whole number, 1 or more."
      range=1-$shards%$2
      shift
      ;;
    --accept-edit | --overwrite) simulate_options+=("$1") ;;
    --no-check) check=no ;;
    # sbatch also takes any unambiguous beginning of --array.
    -a* | --ar*) refuse "Leave out $1. $array_remedy" ;;
    *) sbatch_options+=("$1") ;;
  esac
  shift
done
[[ -z ${SBATCH_ARRAY_INX-} ]] || refuse "Unset SBATCH_ARRAY_INX. $array_remedy"

[[ -f $config ]] || refuse "There is no config file $config."
fdboot=$(command -v fdboot) || refuse "fdboot is not on the PATH. Activate its environment."
command -v sbatch >/dev/null || refuse "sbatch is not on the PATH. Run this on a Slurm cluster."
simulate_options+=(-- "$config")
if [[ $check == yes ]]; then
  "$fdboot" simulate --check --shard "1/$shards" "${simulate_options[@]}" || refuse \
    "Nothing was submitted. If only this node lacks the memory or a module, add --no-check."
fi

mkdir -p -- "$out/logs"
logs=${out//%/%%}/logs # sbatch expands % in the name of a log

if ! array=$(sbatch --job-name=fdboot --nodes=1 --ntasks=1 --output="$logs/shard-%a.log" \
  "${sbatch_options[@]}" --array="$range" \
  "$0" --as-shard "$fdboot" "$shards" "${simulate_options[@]}"); then
  refuse "sbatch did not take the array. If it calls the array invalid, give fewer than $shards" \
    "shards. They must be fewer than MaxArraySize: scontrol show config | grep MaxArraySize"
fi
array=${array%%;*}

# afterany, not afterok: if a shard fails, the merge still runs, and its log names the shard.
if ! merge=$(sbatch --job-name=fdboot-merge --nodes=1 --ntasks=1 --output="$logs/merge.log" \
  "${sbatch_options[@]}" --cpus-per-task=1 --dependency="afterany:$array" \
  "$0" --as-merge "$fdboot" "$out"); then
  echo "Submitted the array $array, but not the merge. When the array has ended, run:" >&2
  printf '  fdboot merge --out %q -- %q\n' "$out" "$out" >&2
  exit 1
fi

echo "Submitted the array $array and the merge ${merge%%;*}. Logs go to $out/logs."
