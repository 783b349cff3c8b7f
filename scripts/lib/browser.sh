# What the browser tests and the linters of browser code need. Source it after common.sh.
# shellcheck shell=bash

need_browser_tools() {
    command -v npm >/dev/null || need_packages nodejs npm
    [ -n "${CHROMIUM:-}" ] || command -v chromium >/dev/null || need_packages chromium
    need_packages fonts-dejavu-core
    [ node_modules/.package-lock.json -nt package-lock.json ] || npm ci --no-audit --no-fund --loglevel=error
}
