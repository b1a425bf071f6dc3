#!/bin/sh
# Generates and runs one shard of a suite in each task of an array that counts from 1:
#
#   sbatch --array=1-8 generate.sbatch out riscv64 --length 3 --limit 20000
#
# The first argument is the folder for the shards, and the rest go to `wayset generate`.
# A task that is requeued goes on where it stopped. To submit some tasks again, say how many
# shards there are:
#
#   SHARDS=8 sbatch --array=3,7 generate.sbatch out riscv64 --length 3 --limit 20000
#
#SBATCH --job-name=wayset
#SBATCH --array=1-8
#SBATCH --cpus-per-task=1
#SBATCH --requeue
#SBATCH --output=wayset-%A-%a.log
#SBATCH --open-mode=append
set -eu

shard=$SLURM_ARRAY_TASK_ID
shards=${SHARDS:-$SLURM_ARRAY_TASK_COUNT}
jobs=${SLURM_CPUS_PER_TASK:-1}
dir=${1:?Give a folder, a target and its options.}/shard-$shard
shift

wayset generate "$@" --shard "$shard/$shards" --jobs "$jobs" --resume -o "$dir"
wayset run "$dir" --on "${RUN_ON:-simulator}" --jobs "$jobs"
