#!/bin/sh
# Looks for odd rows in a new table. It prints nothing unless it finds some or something breaks,
# so cron sends mail only then. The status is 0 for none, 3 for some, and 1 or 2 for a fault.
# Make the model from recent weeks, and make it again every week, or ordinary rows will drift away from it:
#
#     hmpt outliers today.csv --reference recent.csv --time placed_at --save usual.parquet
#
#     PATH=/home/me/.cargo/bin:/usr/bin:/bin
#     20 6 * * * /srv/outlier-check.sh /srv/usual.parquet /srv/today.csv --pass id
set -u

if [ $# -lt 2 ]; then
  echo "usage: $0 MODEL NEW [flags for hmpt outliers]" >&2
  exit 2
fi

report=$(hmpt outliers --quiet --check --fdr "${FDR:-0.05}" --top "${TOP:-50}" --format table --model "$@")
status=$?
if [ "$status" -eq 3 ]; then
  printf '%s\n' "$report"
fi
exit "$status"
