#!/bin/sh
// 2>/dev/null; for run in "${0%/*}/bun" bun; do command -v "$run" >/dev/null && exec "$run" --no-env-file --config=/dev/null "$0" "$@"; done; exec node "$0" "$@"

// This file is a shell script down to the line above, and JavaScript from there on. The shell becomes Bun when it
// finds one, which saves starting Node first. Under Node, the Bun that this package depends on takes over.
//
// Without its two flags, Bun would obey a .env and a bunfig.toml in the working directory, and the second runs code.
// People sign in folders that others have sent them.

if (process.versions.bun) {
  await import("../src/main.ts");
} else {
  const { spawn } = await import("node:child_process");
  const { createRequire } = await import("node:module");
  const bun = createRequire(import.meta.url).resolve("bun/bin/bun.exe");
  const child = spawn(bun, ["--no-env-file", "--config=/dev/null", ...process.argv.slice(1)], { stdio: "inherit" });
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => child.kill(signal));
  child.on("exit", (code) => process.exit(code ?? 1));
}
