#!/bin/sh
# Makes report.png beside this file. It needs `wayset` and `chromium` on the PATH.
set -e
images=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"
wayset generate mips64 --limit 60 -o out
wayset report out --html coverage.html
chromium --headless --no-sandbox --disable-gpu --hide-scrollbars --window-size=960,880 \
  --screenshot="$images/report.png" "file://$scratch/coverage.html"
