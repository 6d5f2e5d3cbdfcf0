import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { unlockKeyFile, verifySignature } from "@msig/ts-api";
import { prototypeFile, scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, run } from "./run.ts";

setDefaultTimeout(60_000);
const scratch = scratchFolders();
const CHECKOUT = join(import.meta.dir, "../../..");
const PASSWORD = "Tr0ub4dor größer";

function msig(cwd, MSIG_PASSWORD, ...args) {
  return run([process.execPath, BIN, ...args], { cwd, env: { MSIG_PASSWORD, MSIG_DEBUG: "1" } });
}

const home = scratch();
const keyFile = join(home, "validator.key");
const made = await msig(home, PASSWORD, "keygen", "--out", "validator.key", "--json");
const { publicKey } = made.json;
const secret = (await unlockKeyFile(keyFile, PASSWORD)).key.reveal().slice(2);
const sign = ["sign", "--key", keyFile, "--msg", "Hello world"];

function expectNoSecret({ stdout, stderr }) {
  for (const text of [secret.slice(8), "Tr0ub4dor"]) expect(stdout + stderr).not.toContain(text);
}

describe("keygen --out", () => {
  test("writes one private file, whose public key needs no password", async () => {
    expect(made.json).toEqual({ publicKey, suite: "poseidon2", file: "validator.key" });
    expect(made.stderr).toContain("is the value of MSIG_PASSWORD");
    expectNoSecret(made);
    expect([readdirSync(home), statSync(keyFile).mode & 0o777]).toEqual([["validator.key"], 0o600]);
    expect((await msig(home, undefined, "key", "show", keyFile)).stdout).toBe(`${publicKey}\n`);
  });

  test("refuses to overwrite, before it wants a password", async () => {
    const before = readFileSync(keyFile);
    const { code, json } = await msig(home, undefined, "keygen", "--out", keyFile, "--json");
    expect([code, json.error.code, readFileSync(keyFile)]).toEqual([1, "FILE_EXISTS", before]);
  });

  test("imports a slot of the prototype's keys.json, which then signs under mimc", async () => {
    const [cwd, keys] = [scratch(), prototypeFile("keys.json")];
    const imported = await msig(cwd, PASSWORD, "keygen", "--out", "a/b.key", "--import", keys, "--slot", "0");
    const { priv_sk, pub_ay } = (await Bun.file(keys).json()).keys[0];
    expect(imported.stdout).toContain(Buffer.from(pub_ay, "hex").reverse().toString("hex").slice(0, 62));
    expect(imported.stdout + imported.stderr).not.toContain(priv_sk);
    const { json } = await msig(cwd, PASSWORD, "sign", "--key", "a/b.key", "--text", "0x1");
    expect(imported.stdout).toContain(json.publicKey);
    expect([json.suite, verifySignature({ ...json, message: "0x307831" })]).toEqual(["mimc", true]);
  });

  test.each([
    ["a slot of no file", ["--slot", "1"], 2, "go together"],
    ["a file with no slot", ["--import", prototypeFile("keys.json")], 2, "go together"],
    ["a slot past the end", ["--import", prototypeFile("keys.json"), "--slot", "64"], 1, "no key in slot 64"],
    ["another suite", ["--import", prototypeFile("keys.json"), "--slot", "0", "--suite", "poseidon2"], 1, "mimc"],
    ["a test committee too", ["--num-validators", "2"], 2, "cannot be used with"],
  ])("refuses %s", async (_, args, code, why) => {
    const cwd = scratch();
    const result = await msig(cwd, PASSWORD, "keygen", "--out", "a.key", ...args);
    expect([result.code, result.stderr, readdirSync(cwd)]).toEqual([code, expect.stringContaining(why), []]);
    expectNoSecret(result);
  });
});

describe("sign", () => {
  test.each([[[]], [["--json"]]])("%j prints one line of JSON and nothing else", async (flags) => {
    const cwd = scratch();
    writeFileSync(join(cwd, "message"), Uint8Array.of(0, 255, 10));
    const { stdout, stderr, json } = await msig(
      cwd,
      PASSWORD,
      "sign",
      "--key",
      keyFile,
      "--msg-file",
      "message",
      ...flags,
    );
    const line = { publicKey, signature: json.signature, messageHex: "0x00ff0a", suite: "poseidon2" };
    expect([stdout, stderr]).toEqual([`${JSON.stringify(line)}\n`, ""]);
    expect(verifySignature({ ...json, message: "0x00ff0a" })).toBe(true);
  });

  test("refuses a wrong password, a cut file and a secret in place of a file, and shows no secret", async () => {
    const cut = join(scratch(), "cut.key");
    writeFileSync(cut, readFileSync(keyFile).subarray(0, 300));
    for (const [key, why] of [
      [keyFile, `${keyFile} does not open with this password`],
      [cut, `${cut} is damaged`],
      [`0x${secret}`, "looks like a key"],
    ]) {
      const result = await msig(home, `${PASSWORD}!`, "sign", "--key", key, "--msg", "a");
      expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(why) });
      expectNoSecret(result);
    }
  });

  test("and keygen work where the native core is missing or broken", async () => {
    const copy = scratch();
    mkdirSync(join(copy, "node_modules/@msig"), { recursive: true });
    for (const name of readdirSync(join(CHECKOUT, "node_modules")).filter((name) => name !== "@msig")) {
      symlinkSync(join(CHECKOUT, "node_modules", name), join(copy, "node_modules", name));
    }
    const parts = { cli: ["bin", "src"], "ts-api": ["src"], "core-native": ["index.js"] };
    for (const [name, paths] of Object.entries(parts)) {
      for (const path of [...paths, "package.json"]) {
        cpSync(join(CHECKOUT, "packages", name, path), join(copy, "packages", name, path), { recursive: true });
      }
      symlinkSync(join(copy, "packages", name), join(copy, "node_modules/@msig", name));
    }
    const inCopy = (...args) =>
      run([process.execPath, join(copy, "packages/cli/bin/msig.js"), ...args, "--json"], {
        cwd: copy,
        env: { MSIG_PASSWORD: PASSWORD },
      });
    const fault = async () => (await inCopy("devices")).json.error.message;

    expect(await fault()).toContain("is not built");
    const generated = (await inCopy("keygen", "--out", "a.key", "--suite", "mimc")).json;
    writeFileSync(join(copy, "packages/core-native/msig.node"), "not a library");
    expect(await fault()).toContain("does not load");
    const { signature } = (await inCopy("sign", "--key", "a.key", "--msg", "a")).json;
    expect(verifySignature({ publicKey: generated.publicKey, signature, message: "a", suite: "mimc" })).toBe(true);
  });
});

describe("the password", () => {
  test("is wanted from a file or the variable where there is no terminal", async () => {
    const { code, stderr } = await msig(home, undefined, ...sign);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/no terminal.*\n.*--password-file.*MSIG_PASSWORD/)]);
  });

  test("comes from a file before the variable, and the file may be a pipe", async () => {
    const script = 'printf "%s\\n" "$GOOD" | "$@" --password-file /dev/stdin';
    const env = { GOOD: PASSWORD, MSIG_PASSWORD: "wrong" };
    const { json } = await run(["sh", "-c", script, "sh", process.execPath, BIN, ...sign], { env });
    expect(json.publicKey).toBe(publicKey);
  });

  test("is not an option, and is not repeated when it is given as one", async () => {
    const result = await run([process.execPath, BIN, ...sign, `--password=${PASSWORD}`, "--json"]);
    expect(result.code).toBe(2);
    expectNoSecret(result);
  });

  test("may not be empty", async () => {
    const cwd = scratch();
    const { code, stderr } = await msig(cwd, "", "keygen", "--out", "a.key");
    expect([code, stderr, readdirSync(cwd)]).toEqual([1, expect.stringContaining("MSIG_PASSWORD is empty"), []]);
  });
});

describe("on a terminal", () => {
  /** Types each answer once its prompt shows. */
  async function converse(cwd, args, ...answers) {
    const prompts = [/assword for .*masked/s, /same again.*masked/s];
    let [screen, asked] = ["", 0];
    const ended = Promise.withResolvers();
    // The shell compares the terminal's modes before and after, and sends standard output to a file.
    const script = 'modes=$(stty -g); "$@" >stdout; code=$?; [ "$(stty -g)" = "$modes" ] && echo RESTORED; exit $code';
    const child = Bun.spawn(["sh", "-c", script, "sh", process.execPath, BIN, ...args], {
      cwd,
      env: { ...process.env, MSIG_PASSWORD: undefined, TERM: "xterm" },
      terminal: {
        cols: 300,
        data(terminal, bytes) {
          screen += Buffer.from(bytes).toString();
          if (asked < answers.length && prompts[asked].test(screen)) terminal.write(answers[asked++]);
        },
        exit: ended.resolve,
      },
    });
    const [code] = await Promise.all([child.exited, ended.promise]);
    child.terminal.close();
    expect([asked, screen]).toEqual([answers.length, expect.stringContaining("RESTORED")]);
    expect(screen.lastIndexOf("\x1b[?25h")).toBeGreaterThan(screen.lastIndexOf("\x1b[?25l"));
    const stdout = readFileSync(join(cwd, "stdout"), "utf8");
    expectNoSecret({ stdout, stderr: screen });
    return { code, screen, stdout };
  }
  const keygen = ["keygen", "--out", "a.key", "--json"];

  test("keygen asks twice, and shows nothing that is typed", async () => {
    const cwd = scratch();
    const { stdout } = await converse(cwd, keygen, `${PASSWORD}x\x7f\r`, `${PASSWORD}\r`);
    expect((await unlockKeyFile(join(cwd, "a.key"), PASSWORD)).key.publicKey).toBe(JSON.parse(stdout).publicKey);
  });

  test("sign asks once, and keeps the prompt out of its output", async () => {
    const { stdout } = await converse(scratch(), sign, `${PASSWORD}\r`);
    expect(verifySignature({ ...JSON.parse(stdout), publicKey, message: "Hello world" })).toBe(true);
  });

  test.each([
    ["two different passwords", [`${PASSWORD}\r`, "Tr0ub4dor\r"], 1, "differ"],
    ["an empty password", ["\r"], 1, "is empty"],
    ["Ctrl-C", ["Tr0ub4dor\x03"], 130, "No password"],
    ["Ctrl-D", [`${PASSWORD}\r`, "\x04"], 130, "No password"],
  ])("after %s, there is no key and the terminal is as it was", async (_, answers, exitCode, why) => {
    const cwd = scratch();
    const { code, screen } = await converse(cwd, keygen, ...answers);
    expect([code, screen, readdirSync(cwd)]).toEqual([exitCode, expect.stringContaining(why), ["stdout"]]);
  });
});
