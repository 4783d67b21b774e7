#!/usr/bin/env bash
# Submit a simulation as a job array of OpenPBS or PBS Professional, and a job that merges it.
set -euo pipefail

usage() {
  cat <<END
usage: $0 CONFIG OUT SHARDS [options...]

  --set KEY=VALUE  Override a config key. Repeatable.
  --accept-edit    Resume although your own code was edited meanwhile.
  --overwrite      Discard another config's run in OUT.
  --throttle N     Run at most N shards at a time.
  --no-check       Submit without checking the config on this node first.

Every other option goes to qsub, for both jobs.
SHARDS may be at most the cluster's max_array_size, which is 10000 by default.
Run this where fdboot is on the PATH. OUT must be on a disk that all nodes share.
If shards run out of time, submit it again: they continue where they stopped.
END
}

refuse() {
  printf '%s\n' "$@" >&2
  exit 2
}

case "${1-}" in
  -h | --help) usage; exit ;;
esac

[[ $# -ge 3 && $3 =~ ^[1-9][0-9]*$ ]] || refuse "$(usage)"
config=$1
out=$2
shards=$3
shift 3

array_remedy="This script makes the array. Give its size as SHARDS, and its limit with --throttle:
  $0 CONFIG OUT 50 --throttle 10    # in place of -J 1-50%10"
simulate_options=(--out "$out")
qsub_options=(-V -j oe) # -V gives the jobs this environment, with its loaded modules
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
    -J* | -t* | --array*) refuse "Leave out $1. $array_remedy" ;;
    *) qsub_options+=("$1") ;;
  esac
  shift
done

[[ -f $config ]] || refuse "There is no config file $config."
fdboot=$(command -v fdboot) || refuse "fdboot is not on the PATH. Activate its environment."
command -v qsub >/dev/null || refuse "qsub is not on the PATH. Run this on a PBS cluster."
simulate_options+=(-- "$config")
if [[ $check == yes ]]; then
  "$fdboot" simulate --check --shard "1/$shards" "${simulate_options[@]}" || refuse \
    "Nothing was submitted. If only this node lacks the memory or a module, add --no-check."
fi

mkdir -p -- "$out/logs"

# qsub gives a job's script no arguments, so the paths and settings are written into it. %q quotes
# each for bash, which then reads it as text. A job starts in the home folder, hence the cd.
shard_script() {
  printf 'cd %q || exit\n' "$PWD"
  printf 'shard=%s\n' "$1"
  printf 'exec >%q/shard-"$shard".log 2>&1\n' "$out/logs"
  printf 'exec %q simulate --shard "$shard/%s"' "$fdboot" "$shards"
  printf ' %q' "${simulate_options[@]}"
  printf '\n'
}

merge_script() {
  printf 'cd %q || exit\n' "$PWD"
  printf 'exec >%q 2>&1\n' "$out/logs/merge.log"
  printf 'exec %q merge --out %q -- %q\n' "$fdboot" "$out" "$out"
}

# PBS leaves its own report on each job, such as an exceeded walltime, in the folder where qsub ran.
submit() (
  CDPATH='' cd -- "$out/logs" && qsub "$@" -S /bin/bash
)

if [[ $shards == 1 ]]; then # PBS refuses an array of one
  script=$(shard_script 1)
  shard_options=("${qsub_options[@]}")
else
  script=$(shard_script '$PBS_ARRAY_INDEX')
  shard_options=("${qsub_options[@]}" -r y -J "$range") # an array must be rerunnable
fi
if ! array=$(submit -N fdboot "${shard_options[@]}" <<<"$script"); then
  refuse "qsub did not take the array. If it calls the array too large, give fewer than $shards" \
    "shards. They may be at most max_array_size: qstat -Bf | grep max_array_size"
fi

# afterany, not afterok: if a shard fails, the merge still runs, and its log names the shard.
script=$(merge_script)
if ! merge=$(submit -N fdboot-merge "${qsub_options[@]}" -W "depend=afterany:$array" \
  <<<"$script"); then
  echo "Submitted the array $array, but not the merge. When the array has ended, run:" >&2
  printf '  fdboot merge --out %q -- %q\n' "$out" "$out" >&2
  exit 1
fi

echo "Submitted the array $array and the merge $merge. Logs go to $out/logs."
