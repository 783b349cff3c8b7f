# Shared by the scripts in scripts/ and image/. Source it; it moves to the checkout's root.
# shellcheck shell=bash

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
TARGET=${CARGO_TARGET_DIR:-$PWD/target}
mkdir -p "$TARGET"

say() { printf '==> %s\n' "$*" >&2; }
die() { printf 'error: %s\n' "$*" >&2; exit 1; }
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

# need_packages NAME...: installs those of the Debian packages that are missing.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        say "This system has no apt. If a step fails, install its equivalents of: $*"
        return
    fi
    local name missing=()
    for name in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null)" = installed ] || missing+=("$name")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    say "Installing ${missing[*]}"
    as_root apt-get update -qq || say "Some package lists could not be updated; going on with the rest"
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# What every build of the firmware needs.
need_build_tools() {
    command -v cargo >/dev/null || die "cargo is missing: install Rust 1.95 or later with rustup, then run this again"
    need_packages build-essential pkg-config libasound2-dev
}

# need_python FOLDER PACKAGE...: a virtual environment with these packages.
need_python() {
    [ ! -e "$1/complete" ] || return 0
    say "Installing ${*:2}"
    python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check "${@:2}"
    touch "$1/complete"
}

# The Debian archive that this machine uses, or $DEBIAN_MIRROR.
debian_mirror() {
    # shellcheck disable=SC2016  # $(REPO_URI) is apt's own placeholder
    local mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)}
    [ -n "$mirror" ] || die "this machine's apt sources name no Debian archive: set DEBIAN_MIRROR to one"
    echo "${mirror%/}"
}
