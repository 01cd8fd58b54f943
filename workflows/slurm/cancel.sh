#!/bin/sh
# Cancels jobs, each given as ID or as ID;CLUSTER.
for job; do
  case $job in
    *\;*) scancel --clusters "${job#*;}" "${job%%;*}" ;;
    *) scancel "$job" ;;
  esac
done
