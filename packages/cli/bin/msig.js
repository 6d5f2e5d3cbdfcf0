#!/bin/sh
// 2>/dev/null; run="${0%/*}/bun"; [ -x "$run" ] || { command -v node >/dev/null && exec node "$0" "$@"; run=bun; }; exec "$run" --no-env-file --config=/dev/null "$0" "$@"

// This file is a shell script down to the line above, and JavaScript from there on. The shell becomes the Bun that
// was installed beside it, which saves starting Node first. Under Node, the Bun that this package depends on takes over.
//
// Without its two flags, Bun would obey a .env and a bunfig.toml in the working directory, and the second runs code.
// People sign in folders that others have sent them.

if (process.versions.bun && !import.meta.url.includes("/node_modules/")) {
  await import("../src/main.ts");
} else if (process.versions.bun) {
  // Bun runs a git dependency's `prepare` only if it is trusted.
  if (!(await Bun.file(new URL("../dist/main.js", import.meta.url)).exists())) {
    const prepare = Bun.fileURLToPath(new URL("../../../scripts/prepare.js", import.meta.url));
    const options = { cwd: import.meta.dir, stderr: "inherit" };
    if (!Bun.spawnSync([process.execPath, prepare, "--no-native"], options).success) process.exit(1);
  }
  await import("../dist/main.js");
} else {
  const { spawn } = await import("node:child_process");
  const { createRequire } = await import("node:module");
  const bun = createRequire(import.meta.url).resolve("bun/bin/bun.exe");
  // A child gets only the descriptors that it is given, and a shell's `<(…)` or `3>file` names a further one.
  const { existsSync } = await import("node:fs");
  const stdio = ["inherit", "inherit", "inherit"];
  for (const [path, number] of process.argv.join("\n").matchAll(/\/(?:dev|proc\/self)\/fd\/(\d+)$/gm)) {
    if (existsSync(path)) stdio[number] = Number(number);
  }
  const args = ["--no-env-file", "--config=/dev/null", ...process.argv.slice(1)];
  const child = spawn(bun, args, { stdio: Array.from(stdio, (entry) => entry ?? "ignore") });
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => child.kill(signal));
  const { signals } = (await import("node:os")).constants;
  child.on("exit", (code, signal) => process.exit(code ?? 128 + signals[signal]));
}
