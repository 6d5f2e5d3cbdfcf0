#!/bin/sh
# Installs the programs that some tests need, where it can do so without asking. It never fails: a test whose program is
# missing is skipped with the reason, except under CI=1, where it fails.

missing=""
command -v redis-server >/dev/null || missing="redis-server"
# Where Homebrew puts it. The tests look only at MSIG_CHROMIUM, or else at /usr/bin/chromium.
app=/Applications/Chromium.app/Contents/MacOS/Chromium
[ -n "$MSIG_CHROMIUM" ] || [ -x "$app" ] || command -v chromium >/dev/null || missing="$missing chromium"

as_root() {
  if [ "$(id -u)" = 0 ]; then env "$@"; else sudo -n env "$@"; fi
}

install_package() {
  if command -v apt-get >/dev/null; then
    [ -n "$updated" ] || as_root apt-get update -qq
    updated=yes
    as_root DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$1"
  elif command -v brew >/dev/null; then
    if [ "$1" = chromium ]; then brew install --cask chromium; else brew install redis; fi
  else
    return 1
  fi
}

updated=""
for package in $missing; do
  echo "Installing $package, which some tests need." >&2
  install_package "$package" </dev/null ||
    echo "Cannot install $package here. Its tests are skipped until you install it, and fail under CI=1." >&2
done
if [ -z "$MSIG_CHROMIUM" ] && [ ! -x /usr/bin/chromium ]; then
  found=$(command -v chromium || command -v "$app") && echo "To run the browser tests, set MSIG_CHROMIUM=$found" >&2
fi
exit 0
