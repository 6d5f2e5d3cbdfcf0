import { execFileSync } from "node:child_process";
import { join } from "node:path";

/**
 * What one of the Rust workspace's examples prints. `cargo test` has built it, or else cargo does now. It runs from the
 * root and names no package, since any other choice changes the dependencies' features, and compiles them again.
 */
export function runExample(name: string, ...args: string[]): string {
  return execFileSync("cargo", ["run", "--quiet", "--release", "--example", name, "--", ...args], {
    cwd: join(import.meta.dirname, "../../.."),
    stdio: ["ignore", "pipe", "inherit"],
    encoding: "utf8",
  }).trim();
}
