#!/bin/sh
# Prints running, success or failed for a job, given as ID or as ID;CLUSTER.
id=${1%%;*}
case $1 in
  *\;*) set -- --clusters "${1#*;}" ;;
  *) set -- ;;
esac

# squeue soon forgets a finished job, so the accounts are asked first. Not every cluster keeps them.
state=$(sacct "$@" --noheader --allocations --parsable2 --format State --jobs "$id" 2> /dev/null | tail -n 1)
if [ -z "$state" ]; then
  state=$(squeue "$@" --noheader --states all --format %T --jobs "$id" 2>&1 | tail -n 1)
fi

case $state in
  # With no record at all, Snakemake judges the job by whether its files exist.
  COMPLETED | "" | CLUSTER:* | *"Invalid job id"*) echo success ;;
  FAILED | CANCELLED* | TIMEOUT | OUT_OF_MEMORY | NODE_FAIL | BOOT_FAIL | DEADLINE | PREEMPTED | REVOKED) echo failed ;;
  *) echo running ;;
esac
