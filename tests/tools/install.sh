#!/bin/sh
# Installs the committed source as users would, from git and from the packaged crate, and tries each
# copy outside the checkout. Then builds a program against the library alone.
set -eu
checkout=$(cd "$(dirname "$0")/../.." && pwd)
away=$(mktemp -d)
trap 'rm -rf "$away"' EXIT

cargo package --workspace --locked --no-verify --quiet --manifest-path "$checkout/Cargo.toml" --target-dir "$away/packed"
for crate in mfe mfe-core mfe-render; do
    mkdir -p "$away/crates/$crate"
    tar xzf "$away"/packed/package/$crate-[0-9]*.crate --strip-components 1 -C "$away/crates/$crate"
done
# The unpacked crates stand in for published ones.
mkdir "$away/crates/.cargo"
printf '[patch.crates-io]\nmfe-core.path = "mfe-core"\nmfe-render.path = "mfe-render"\n' >"$away/crates/.cargo/config.toml"
(cd "$away/crates/mfe" && cargo metadata --quiet --format-version 1 >/dev/null)

# A copy of the checkout's built dependencies saves the minutes that they take, and leaves its binary alone.
mkdir "$away/target"
(cd "$checkout/target" && tar cf - --exclude incremental release) | tar xf - -C "$away/target"
(cd "$away/target/release" && rm -rf incremental mfe* libmfe* deps/*mfe* .fingerprint/mfe-* build/mfe-*)

try() {
    name=$1
    shift
    cd "$away"
    cargo install --locked --quiet --root "$away/$name" --target-dir "$away/target" \
        --config profile.release.package.mfe.opt-level=0 --config profile.release.package.mfe-core.opt-level=0 \
        --config profile.release.package.mfe-render.opt-level=0 "$@"
    "$name/bin/mfe" solve inventory --json | grep -q '"unmet":0.110178'
    "$name/bin/mfe" init "$name/project" --model two-state
    cd "$name/project"
    ../bin/mfe run
}
try git --git "file://$checkout" --rev "$(git -C "$checkout" rev-parse HEAD)" mfe
try packaged --path "$away/crates/mfe"

mkdir -p "$away/crates/user/src"
cd "$away/crates/user"
cp "$away/crates/mfe/examples/congestion.rs" src/main.rs
printf '[package]\nname = "user"\nedition = "2024"\n[dependencies]\nmfe = { path = "../mfe", default-features = false }\n' >Cargo.toml
start=$(date +%s)
cargo run --quiet
echo "A program that uses the library alone built and ran in $(($(date +%s) - start)) s"
if grep -E 'name = "(polars|plotters|schemars)"' Cargo.lock; then exit 1; fi
