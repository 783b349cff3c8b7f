# Sets cargo up to build for, and run on, arm64. Source it after common.sh.
# shellcheck shell=bash
#
# ALSA for arm64, and a Rust for it where rustup has none, are Debian's packages unpacked under
# target/. Installing them would make the host multiarch and upgrade its libc.

ARM64=aarch64-unknown-linux-gnu
SYSROOT=$TARGET/cross
ARM64_PACKAGES=()
[ "$(uname -m)" = aarch64 ] || ARM64_PACKAGES=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user libz3-4 libedit2 libxml2)

# unpack_packages NAME...: downloads and unpacks into $SYSROOT, with package lists of its own.
unpack_packages() {
    (cd "$SYSROOT/debs" && apt-get "${APT_ARM64[@]}" -qq download "$@" && for deb in *.deb; do dpkg -x "$deb" "$SYSROOT" && rm "$deb"; done)
}

# dependency_of PACKAGE PATTERN: versioned names move, so they are looked up.
dependency_of() {
    apt-cache "${APT_ARM64[@]}" depends "$1" | awk -v pattern="$2" '$1 == "Depends:" && $2 ~ pattern && !found++ { print $2 }'
}

has_rustup_target() { [ -d "$(rustc --print target-libdir --target $ARM64)" ]; }

make_sysroot() {
    say "Fetching the arm64 libraries"
    mkdir -p "$SYSROOT"/{lists/partial,cache,debs}
    APT_ARM64=(-o "Dir::State::lists=$SYSROOT/lists" -o "Dir::Cache=$SYSROOT/cache" -o "APT::Sandbox::User=$(id -un)"
        -o APT::Architectures::=amd64 -o APT::Architectures::=arm64)
    apt-get "${APT_ARM64[@]}" -qq update || say "Some package lists could not be updated; going on with the rest"
    unpack_packages libasound2-dev:arm64 "$(dependency_of libasound2-dev:arm64 '^libasound2')"
    if ! has_rustup_target; then
        apt-cache "${APT_ARM64[@]}" show rustc-web >/dev/null 2>&1 || die "Rust for arm64 is missing: run rustup target add $ARM64"
        local std
        std=$(dependency_of libstd-rust-web-dev '^libstd-rust-web-[0-9]')
        unpack_packages rustc-web "$std" "$(dependency_of "$std" '^libllvm')" libstd-rust-web-dev libstd-rust-web-dev:arm64
        cat >"$SYSROOT/rustc" <<WRAPPER
#!/bin/sh
LD_LIBRARY_PATH="$SYSROOT/usr/lib/x86_64-linux-gnu" exec "$SYSROOT/usr/bin/rustc" --sysroot "$SYSROOT/usr" "\$@"
WRAPPER
        chmod +x "$SYSROOT/rustc"
    fi
    rm -rf "$SYSROOT"/{lists,cache,debs}
    touch "$SYSROOT/complete"
}

# cargo_arm64 COMMAND ARGS...: its output is under $TARGET/arm64/$ARM64.
cargo_arm64() (
    if [ "$(uname -m)" != aarch64 ]; then
        need_packages "${ARM64_PACKAGES[@]}"
        [ -f "$SYSROOT/complete" ] || make_sysroot
        has_rustup_target || export RUSTC=$SYSROOT/rustc
        local libraries=$SYSROOT/usr/lib/aarch64-linux-gnu
        export PKG_CONFIG_ALLOW_CROSS=1 PKG_CONFIG_SYSROOT_DIR=$SYSROOT PKG_CONFIG_LIBDIR=$libraries/pkgconfig
        export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
        export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$libraries"
    fi
    cargo "$1" --locked --target $ARM64 --target-dir "$TARGET/arm64" "${@:2}"
)
