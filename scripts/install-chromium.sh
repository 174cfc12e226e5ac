#!/bin/sh
# Gives the browser tests a Chromium: one on the PATH, else the system's package, else Playwright's own.
# Usage: install-chromium.sh PYTHON
for name in chromium chromium-browser google-chrome; do
    command -v "$name" >/dev/null && exit 0
done
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null && exit 0
fi
"$1" -m playwright install chromium || echo "Chromium could not be installed: the browser tests need it." >&2
