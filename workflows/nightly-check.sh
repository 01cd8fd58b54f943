#!/bin/sh
# Judges the latest period of a feed by the earlier ones. It prints nothing unless there is an alarm or something
# breaks, so cron sends mail only then. The status is 0 for no alarm, 3 for one, and 1 or 2 for a fault.
#
# With --time, it judges yesterday, so that a load that never came is noticed. Set END or give --end for another day.
#
#     PATH=/home/me/.cargo/bin:/usr/bin:/bin
#     15 6 * * * /srv/nightly-check.sh /srv/orders/ --time placed_at
#     20 6 * * * /srv/nightly-check.sh /srv/exports/*.csv
set -u

if [ $# -lt 1 ]; then
  echo "usage: $0 FEED... [flags for hmpt monitor]" >&2
  exit 2
fi

for argument; do
  case $argument in
    --time | --time=*) set -- --end "${END:-$(date -d yesterday +%F 2> /dev/null || date -v-1d +%F)}" "$@" ;;
  esac
done

report=$(hmpt monitor --quiet --check --last 1 --format table "$@")
status=$?
if [ "$status" -eq 3 ]; then
  printf '%s\n' "$report"
fi
exit "$status"
