import { runExample } from "./example.ts";

let dir: string | undefined;

/**
 * The folder of the test ICICLE, which cargo builds if it must. Give it to a child process as `MSIG_ICICLE_DIR`, with
 * faults in `MSIG_TEST_ICICLE` (see crates/test-icicle/src/lib.rs). Call it at the top of a test file, where a build
 * counts against no test's time.
 */
export function testIcicleDir(): string {
  dir ??= runExample("test-icicle-dir");
  return dir;
}
