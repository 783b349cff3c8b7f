# What building and booting the image need on the host. Source it after common.sh.
# shellcheck shell=bash

has_qemu_10() { [ "$("$1" --version 2>/dev/null | sed -n '1s/.* version \([0-9]*\).*/\1/p')" -ge 10 ] 2>/dev/null; }

# need_qemu PACKAGE PROGRAM. Debian 12's own QEMU 7 has no I²C on its Pi, and no static qemu-aarch64.
need_qemu() {
    has_qemu_10 "$2" && return
    local release backports
    release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    backports=$release-backports
    if [ "$release" = bookworm ]; then
        say "Installing $1 from $backports"
        if ! grep -rqs "^[^#]*$backports" /etc/apt/sources.list /etc/apt/sources.list.d; then
            echo "deb $(debian_mirror) $backports main" | as_root tee /etc/apt/sources.list.d/backports.list >/dev/null
        fi
        update_package_lists
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends -t "$backports" "$1" >/dev/null
    else
        need_packages "$1"
    fi
    has_qemu_10 "$2" || die "$2 is missing or older than version 10; install $1 from a newer release"
}

update_package_lists() { as_root apt-get update -qq || say "Some package lists could not be updated; going on with the rest"; }

need_image_tools() {
    # A new machine may have no package lists, and debian_mirror reads them.
    (debian_mirror) >/dev/null 2>&1 || update_package_lists
    [ "$(uname -m)" = aarch64 ] || need_qemu qemu-user qemu-aarch64
    need_packages mmdebstrap arch-test debian-archive-keyring genimage e2fsprogs dosfstools mtools device-tree-compiler xz-utils pv
}

need_boot_tools() {
    (debian_mirror) >/dev/null 2>&1 || update_package_lists
    need_qemu qemu-system-arm qemu-system-aarch64
    need_packages python3 mtools device-tree-compiler xz-utils openssh-client openssl curl systemd
}
