import { execFileSync } from "node:child_process";

let dir: string | undefined;

/**
 * The folder of the test ICICLE, which cargo builds if it must. Give it to a child process as `MSIG_ICICLE_DIR`, with
 * faults in `MSIG_TEST_ICICLE` (see crates/test-icicle/src/lib.rs). Call it at the top of a test file, where a build
 * counts against no test's time.
 */
export function testIcicleDir(): string {
  dir ??= execFileSync("cargo", ["run", "--quiet", "--release", "-p", "msig-test-icicle"], {
    cwd: import.meta.dirname,
    stdio: ["ignore", "pipe", "inherit"],
    encoding: "utf8",
  }).trim();
  return dir;
}
