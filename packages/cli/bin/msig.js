#!/bin/sh
// 2>/dev/null; for run in "${0%/*}/bun" bun node; do command -v "$run" >/dev/null && exec "$run" "$0" "$@"; done; exit 127

// This file is a shell script down to the line above, and JavaScript from there on. The shell becomes Bun when it
// finds one, which saves starting Node first. Under Node, the Bun that this package depends on takes over.

if (process.versions.bun) {
  await import("../src/main.ts");
} else {
  const { spawn } = await import("node:child_process");
  const { createRequire } = await import("node:module");
  const bun = createRequire(import.meta.url).resolve("bun/bin/bun.exe");
  const child = spawn(bun, process.argv.slice(1), { stdio: "inherit" });
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => child.kill(signal));
  child.on("exit", (code) => process.exit(code ?? 1));
}
