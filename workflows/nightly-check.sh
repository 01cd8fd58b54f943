#!/bin/sh
# Judges the latest period of a feed by the earlier ones. It prints nothing unless there is an alarm or something
# breaks, so cron sends mail only then. The status is 0 for no alarm, 3 for one, and 1 or 2 for a fault.
#
# With --time, it judges the last period that is complete in the feed's own time zone, so that a load that never came is
# noticed. Set END, or give --end or --as-of, for another period.
#
#     PATH=/home/me/.cargo/bin:/usr/bin:/bin
#     15 6 * * * /srv/nightly-check.sh /srv/orders/ --time placed_at
#     20 6 * * * /srv/nightly-check.sh /srv/exports/*.csv
set -u

if [ $# -lt 1 ]; then
  echo "usage: $0 FEED... [flags for hmpt monitor]" >&2
  exit 2
fi

has_time=
has_end=
for argument; do
  case $argument in
    --time | --time=*) has_time=yes ;;
    --end | --end=* | --as-of | --as-of=*) has_end=yes ;;
  esac
done
if [ -n "$has_time" ] && [ -z "$has_end" ]; then
  if [ -n "${END:-}" ]; then
    set -- --end "$END" "$@"
  else
    set -- --as-of "$(date +%Y-%m-%dT%H:%M:%S%z)" "$@"
  fi
fi

report=$(hmpt monitor --quiet --check --last 1 --format table "$@")
status=$?
if [ "$status" -eq 3 ]; then
  printf '%s\n' "$report"
fi
exit "$status"
