// Where outputs go: through links, pipes and devices, and never over an input or a committee's files.

import { Database } from "bun:sqlite";
import { describe, expect, setDefaultTimeout, test } from "bun:test";
import * as fs from "node:fs";
import { join } from "node:path";
import { readProof, writeProof } from "@msig/ts-api";
import { failure, scratchFolders, VECTORS } from "../../ts-api/test/support.ts";
import { BIN, msig, msigJson, run } from "./run.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const template = scratch();
const QUORUM = ["--msg", "a", "--signers", "0"];
await msigJson(template, "keygen", "--validators", "2");
await msigJson(template, "setup");
await msigJson(template, "prove", ...QUORUM);
await msigJson(template, "export", "witness", "w.wtns", ...QUORUM);
fs.copyFileSync(join(VECTORS, "released/1/north.key"), join(template, "north.key"));
const OFFLINE = `--contract 0x${"11".repeat(20)} --chain-id 1 --epoch 0`;

/** Runs a script in a copy of the folder, with `msig` as a shell function. */
async function shell(script, { runtime = process.execPath, prefix = [] } = {}) {
  const cwd = scratch({ copyOf: template });
  const result = await run([...prefix, "bash", "-c", `msig() { "${runtime}" "${BIN}" "$@"; }; ${script}`], { cwd });
  const at = (name) => join(cwd, name);
  return Object.assign(result, { at, read: (name) => fs.readFileSync(at(name), "latin1") });
}

const UNSHARE = ["unshare", "--map-root-user", "--mount"];
const canMount = (await run([...UNSHARE, "mount", "-t", "tmpfs", "none", scratch()]).catch(() => ({}))).code === 0;
const NO_MOUNT = canMount ? "" : " (skipped: this process may not make a mount namespace)";

const WRITERS = [
  ["msig groth16 circuit.zkey w.wtns $OUT public.json", "pi_a"],
  ["msig export r1cs $OUT", "r1cs"],
  ["msig set proof 0 --out $OUT", "paths"],
  [`msig tx attest --msg a ${OFFLINE} --out $OUT`, "Attest"],
];

describe.each(WRITERS)("%s writes through", (command, mark) => {
  test("a FIFO", async () => {
    const { code, read, at } = await shell(`OUT=out; mkfifo out; timeout 20 cat out > got & ${command} && wait`);
    expect([code, fs.lstatSync(at("out")).isFIFO()]).toEqual([0, true]);
    expect(read("got")).toContain(mark);
  });

  test("a chain of links to a file that does not exist yet", async () => {
    const { code, read, at } = await shell(`OUT=out; mkdir a; ln -s a/b out; ln -s ../got a/b; ${command}`);
    expect([code, fs.readlinkSync(at("out"))]).toEqual([0, "a/b"]);
    expect(read("got")).toContain(mark);
  });

  test("a descriptor, after what is there, with the report elsewhere", async () => {
    const { code, read, stderr } = await shell(`OUT=out; ln -s /dev/stdout out; echo first > got; ${command} >> got`);
    expect([code, stderr]).toEqual([0, expect.stringContaining("Wrote")]);
    expect(read("got")).toStartWith("first\n");
    expect(read("got")).toContain(mark);
    expect(read("got")).not.toContain("Wrote");
  });
});

describe("groth16", () => {
  const prove = "msig groth16 circuit.zkey w.wtns";

  test("keeps a hard link, and the mode of a file that it replaces", async () => {
    const { read, at } = await shell(`seq 9999 > got; ln got out; : > p; chmod 600 p; ${prove} out p`);
    expect(JSON.parse(read("got")).protocol).toBe("groth16");
    expect(fs.statSync(at("p")).mode & 0o777).toBe(0o600);
  });

  test("gives one descriptor both outputs, in order", async () => {
    const { stdout } = await shell(`ln -s /dev/fd/1 out; ${prove} out out`);
    expect(stdout).toMatch(/^\{\n {2}"pi_a".*\}\n\[.*\]\n$/s);
  });

  test("reaches a further descriptor when Node launches it", async () => {
    const { read } = await shell(`${prove} /dev/fd/7 p 7> got`, { runtime: "node" });
    expect(read("got")).toContain("pi_a");
  });

  test.skipIf(!canMount)(`writes through a device, and fails on a full one${NO_MOUNT}`, async () => {
    const standIns = "touch null full; mount --bind /dev/null null; mount --bind /dev/full full";
    const { stdout, stderr } = await shell(`${standIns}; ${prove} null null; ${prove} full null; echo $?`, {
      prefix: UNSHARE,
    });
    expect([stdout, stderr]).toEqual(["Wrote null, null\n1\n", expect.stringContaining("full: the disk is full")]);
  });

  test.skipIf(!canMount)(`writes through a bind-mounted file, also in a read-only folder${NO_MOUNT}`, async () => {
    const mounts = `mkdir ro; touch got got2 out ro/out; mount --bind got out
      mount --bind ro ro; mount -o remount,bind,ro ro; mount --bind got2 ro/out`;
    const { code, read } = await shell(`${mounts}; ${prove} out ro/out`, { prefix: UNSHARE });
    expect([code, JSON.parse(read("got")).curve, JSON.parse(read("got2")).length]).toEqual([0, "bn128", 3]);
  });

  test.skipIf(!canMount)(`a full disk leaves a bind-mounted file as it was${NO_MOUNT}`, async () => {
    const mounts = "mkdir small; mount -t tmpfs -o size=8k none small; echo old > small/f; touch out";
    const script = `${mounts}; mount --bind small/f out; msig export r1cs out; echo $?; cat out`;
    expect((await shell(script, { prefix: UNSHARE })).stdout).toBe("1\nold\n");
  });
});

test("setup --force keeps a proving key's link, and a hard-linked copy of the folder keeps its set", async () => {
  const script = `mv circuit.zkey big; ln -s big circuit.zkey; mkdir next; ln validators.json next/
    msig setup --force && msig prove ${QUORUM.join(" ")} && msig set remove 0 --dir next`;
  const { code, at, read } = await shell(script);
  expect([code, fs.readlinkSync(at("circuit.zkey"))]).toEqual([0, "big"]);
  expect(JSON.parse(read("validators.json")).validators).toHaveLength(2);
});

describe("an output is refused, and nothing is lost, when it is", () => {
  test.each([
    ["the zkey", "msig groth16 circuit.zkey w.wtns circuit.zkey p", "circuit.zkey"],
    ["a hard link to the witness", "ln w.wtns out; msig groth16 circuit.zkey w.wtns p out", "w.wtns"],
    ["the other output", "msig groth16 circuit.zkey w.wtns proof.json ./proof.json", "proof.json"],
    ["a link to the secret keys", "ln -s keys.json out; msig export r1cs out", "keys.json"],
    ["the set", "msig export witness validators.json --msg a --signers 0", "validators.json"],
    ["the message", "msig export witness proof.json --msg-file proof.json --signers 0", "proof.json"],
    ["in a folder of signatures", "msig export witness w.wtns --msg a --signatures .", "w.wtns"],
    ["a key file", "msig export r1cs north.key", "north.key"],
    [
      "the key's record, even by force",
      `msig tx attest --msg a ${OFFLINE} --force --out circuit.zkey.json`,
      "circuit.zkey.json",
    ],
    [
      "another folder's root",
      "mkdir a; cd a; msig groth16 ../circuit.zkey ../w.wtns ../merkle_root.txt p",
      "merkle_root.txt",
    ],
    [
      "a project's link to the set",
      "mkdir p; ln -s ../validators.json p/committee.json; msig contracts p --force",
      "validators.json",
    ],
  ])("%s", async (_, script, file) => {
    const { code, stderr, read } = await shell(script);
    expect([code, stderr]).toEqual([1, expect.stringContaining("cannot be an output")]);
    expect(read(file) === fs.readFileSync(join(template, file), "latin1")).toBe(true);
  });

  test("one new file under two names", async () => {
    const { code, at } = await shell("ln -s . here; msig groth16 circuit.zkey w.wtns out here/out");
    expect([code, fs.existsSync(at("out"))]).toEqual([1, false]);
  });

  test("a database or its log, a set or a proving key under any name, in the library too", async () => {
    const [dir, proof] = [scratch(), await readProof(join(template, "proof.json"))];
    using database = new Database(join(dir, "db"));
    database.run("CREATE TABLE t (x); PRAGMA journal_mode = WAL; INSERT INTO t VALUES (1)");
    fs.copyFileSync(join(template, "validators.json"), join(dir, "set"));
    fs.copyFileSync(join(template, "circuit.zkey"), join(dir, "key"));
    for (const name of ["db", "db-wal", "set", "key"]) {
      expect(await failure(writeProof(join(dir, name), proof))).toMatchObject({ code: "FILE_EXISTS" });
    }
  });
});

describe.skipIf(!fs.existsSync("/dev/full"))("lost standard output is a failure (skipped without /dev/full)", () => {
  test.each(["key show north.key", "set show --json", "--version", "serve --threshold 2 --port 0"])(
    "msig %s",
    async (command) => {
      const { code, stderr } = await shell(`timeout 20 "${process.execPath}" "${BIN}" ${command} > /dev/full`);
      expect([code, stderr]).toEqual([1, expect.stringContaining("standard output: the disk is full")]);
    },
  );

  test("msig sign", async () => {
    const script =
      "export MSIG_PASSWORD='a long enough password'; msig keygen --out k; msig sign --key k --msg a > /dev/full";
    expect(await shell(script)).toMatchObject({ code: 1, stderr: expect.stringContaining("the disk is full") });
  });
});

test("a slow reader gets all of a long report, and one that leaves is no error", async () => {
  const cwd = scratch();
  await msig(cwd, "keygen", "--validators", "700");
  const script = `msig set show --json --dir ${cwd} | (sleep 1; cat); ln -s /dev/stdout out
    msig export r1cs out | head -c 4 > got; exit \${PIPESTATUS[0]}`;
  const { code, json, read } = await shell(script);
  expect([code, json.validators.length, read("got")]).toEqual([0, 700, "r1cs"]);
});
