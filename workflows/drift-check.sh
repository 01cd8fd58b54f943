#!/bin/sh
# Compares a new table with a reference. It prints nothing unless they differ or something breaks,
# so cron sends mail only then. The status is 0 for no drift, 3 for drift, and 1 or 2 for a fault.
# The days of a feed always differ, so for a nightly check use nightly-check.sh.
#
#     PATH=/home/me/.cargo/bin:/usr/bin:/bin
#     15 6 * * * /srv/drift-check.sh /srv/reference.parquet /srv/today.csv --exclude id
set -u

if [ $# -lt 2 ]; then
  echo "usage: $0 REFERENCE NEW [flags for hmpt test]" >&2
  exit 2
fi

# With enough rows every difference is significant, so a size is asked for too.
report=$(hmpt test "$@" --all --quiet --check --alpha "${ALPHA:-0.01}" --min-distance "${MIN_DISTANCE:-0.05}" --format table)
status=$?
if [ "$status" -eq 3 ]; then
  printf '%s\n' "$report"
fi
exit "$status"
