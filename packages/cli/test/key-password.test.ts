import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync, readlinkSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { isWeak } from "../src/password/strength.ts";
import { msig } from "./run.ts";

setDefaultTimeout(120_000);
const dir = scratchFolders()();
const STRONG = "tU7kq2Zx9-fWm4Lp8sDc";
const made = await msig(dir, "keygen", "--out", "real.key", "--password-command", "echo password1", "--json");
symlinkSync("real.key", join(dir, "a.key"));
const sign = (command) => msig(dir, "sign", "--key", "a.key", "--msg", "a", "--password-command", command);
const change = (from, to) =>
  msig(dir, "key", "password", "a.key", "--password-command", from, "--new-password-command", to);

test("a weak password draws a warning that does not show it", () => {
  expect(made).toMatchObject({ code: 0, stderr: expect.stringContaining("password is weak") });
  expect(made.stderr).not.toContain("password1");
  const weak = ["hunter2", "a".repeat(40), "qwertyuiop123456", "Validator2026!", "passwordpassword"];
  expect(weak.filter((password) => !isWeak(password))).toEqual([]);
  expect([STRONG, "plinth ravioli mangy octave zebra thicket"].filter(isWeak)).toEqual([]);
});

test.each([
  ["fails", "echo s3cret; exit 3", "ended with code 3"],
  ["prints nothing", "true s3cret", "is empty"],
  ["prints two lines", "echo s3cret; echo more", "more than one line"],
  ["never stops printing", "yes s3cret", "far more than a password"],
])("a command that %s is refused, and neither it nor its output is shown", async (_, command, why) => {
  const { code, stdout, stderr } = await sign(command);
  expect([code, stdout, stderr]).toEqual([1, "", expect.stringContaining(why)]);
  expect(stderr).not.toContain("s3cret");
});

test("a change that fails leaves the file as it was", async () => {
  const before = readFileSync(join(dir, "real.key"), "utf8");
  expect((await change("echo wrong", `echo ${STRONG}`)).stderr).toContain("does not open with this password");
  expect((await change("echo password1", "false")).code).toBe(1);
  expect(readFileSync(join(dir, "real.key"), "utf8")).toBe(before);
});

test("after a change the same key opens with the new password alone, and keeps its link and its mode", async () => {
  const { code, stderr } = await change("echo password1", `echo ${STRONG}`);
  expect([code, stderr.includes("weak")]).toEqual([0, false]);
  expect((await sign(`echo ${STRONG}`)).json.publicKey).toBe(made.json.publicKey);
  expect((await sign("echo password1")).code).toBe(1);
  expect([readlinkSync(join(dir, "a.key")), statSync(join(dir, "real.key")).mode & 0o777]).toEqual(["real.key", 0o600]);
});
