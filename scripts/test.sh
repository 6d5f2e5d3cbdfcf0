#!/bin/sh
# Runs every test of a built checkout, and fails if any runner does.
#
# The TypeScript tests often wait for a node or a browser. So the longest tests that only compute, and have no deadline,
# run beside them on whatever CPU they leave idle, and report afterwards.
cd "$(dirname "$0")/.." || exit 1
rust="cargo test --release --workspace --no-fail-fast"
log=$(mktemp) || exit 1
trap 'rm -f "$log"' EXIT
failed=0

$rust -- --skip properties:: --skip committee:: || failed=1
(
  nice -n 19 $rust --test parsers --test groth16 -- properties:: committee:: || failed=1
  nice -n 19 sh smt/run.sh test || failed=1
  exit $failed
) >"$log" 2>&1 &
bun test --parallel=2 --no-isolate --timeout 60000 || failed=1
wait $! || failed=1
cat "$log"
exit $failed
