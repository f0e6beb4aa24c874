#!/usr/bin/env bash
# Installed from a git URL and from the packaged crates, outside the checkout, the example runs.
set -euo pipefail
checkout=$PWD work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# The dependencies have been built already.
export CARGO_TARGET_DIR=$checkout/target

example() {
    "$work/$1/bin/pprks" init --out "$work/$1/example"
    "$work/$1/bin/pprks" run "$work/$1/example/case.toml" --out "$work/$1/example" "${@:2}"
    test -s "$work/$1/example/transfer.h5"
}

cargo package --workspace --exclude pprks-released --exclude pprks-python --no-verify --allow-dirty --quiet --target-dir "$work/target"
cd "$work"
# The other crates are not in a registry: their packages stand in for it.
mkdir packages
patches=()
for package in target/package/*.crate; do
    tar -xzf "$package" -C packages
    name=$(basename "$package" .crate)
    [ "${name%-*}" = pprks ] || patches+=(--config "patch.crates-io.${name%-*}.path='$work/packages/$name'")
done
cargo install --quiet --path packages/pprks-[0-9]* --root packaged "${patches[@]}"
example packaged --set time=default

cargo install --quiet --locked --git "file://$checkout" pprks --root git
example git
