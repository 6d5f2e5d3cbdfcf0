#!/bin/sh
# Installs the programs that some tests need, where it can do so without asking. It never fails: a test whose program is
# missing is skipped with the reason, except under CI=1, where it fails.

missing=""
command -v redis-server >/dev/null || missing="redis-server"
# Where Homebrew puts it. The tests look only at MSIG_CHROMIUM, or else at /usr/bin/chromium.
app=/Applications/Chromium.app/Contents/MacOS/Chromium
[ -n "$MSIG_CHROMIUM" ] || [ -x "$app" ] || command -v chromium >/dev/null || missing="$missing chromium"
for tool in curl jq promtool; do command -v $tool >/dev/null || missing="$missing $tool"; done
python3 -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
[ "$(uname)" != Linux ] || command -v systemd-analyze >/dev/null || missing="$missing systemd"
[ "$(uname -sm)" != "Linux x86_64" ] || command -v qemu-x86_64 >/dev/null || missing="$missing qemu-user"

as_root() {
  if [ "$(id -u)" = 0 ]; then env "$@"; else sudo -n env "$@"; fi
}

# Debian 12 has it only in the package of the Prometheus server, and installing that would start it. So it is unpacked.
unpack_promtool() (
  folder=$(mktemp -d) && cd "$folder" || exit 1
  trap 'rm -rf "$folder"' EXIT
  apt-get download -qq prometheus promtool 2>/dev/null || apt-get download -qq prometheus || exit 1
  for archive in *.deb; do dpkg-deb --fsys-tarfile "$archive" | tar -x ./usr/bin/promtool 2>/dev/null; done
  as_root install usr/bin/promtool /usr/local/bin/
)

install_package() {
  if command -v apt-get >/dev/null; then
    [ -n "$updated" ] || as_root apt-get update -qq
    updated=yes
    if [ "$1" = promtool ]; then
      unpack_promtool
      return
    fi
    # The package systemd brings systemd-analyze, and does not make systemd the init.
    as_root DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$1"
  elif command -v brew >/dev/null; then
    case "$1" in
      chromium) brew install --cask chromium ;;
      curl | jq) brew install "$1" ;;
      promtool) brew install prometheus ;;
      python3-venv) brew install python ;;
      redis-server) brew install redis ;;
      *) return 1 ;;
    esac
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
