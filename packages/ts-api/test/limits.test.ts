import { expect, setDefaultTimeout, test } from "bun:test";
import { mkdirSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readBytes } from "../src/files/io.ts";
import { createSet, createSetFromFile, hashMessage, readProof, readSignatures, SecretKey } from "../src/index.ts";
import { LIMITS } from "../src/limits.ts";
import { failure, scratchFolders } from "./support.ts";

setDefaultTimeout(60_000);
const scratch = scratchFolders();
const key = SecretKey.generate();
const signature = JSON.stringify(key.sign("hi"));

function saved(content, size) {
  const path = join(scratch(), "file");
  writeFileSync(path, content);
  if (size) truncateSync(path, size);
  return path;
}

test("a message may have 1 MiB, in any form", async () => {
  const most = LIMITS.messageBytes;
  expect(hashMessage(`0x${"61".repeat(most)}`)).toBe(hashMessage("a".repeat(most)));
  for (const message of [new Uint8Array(most + 1), `0x${"61".repeat(most + 1)}`, "é".repeat(most / 2 + 1)]) {
    expect(await failure(() => hashMessage(message))).toMatchObject({ code: "TOO_LARGE" });
  }
});

test.each([
  ["a large list", () => createSetFromFile(saved("", LIMITS.listBytes + 1)), "8 MiB"],
  ["an endless list", () => createSetFromFile("/dev/zero"), "8 MiB"],
  ["a list of many lines", () => createSetFromFile(saved("a\n".repeat(LIMITS.listLines + 1))), "16384 lines"],
  ["many validators", () => createSetFromFile(saved(`${key.publicKey}\n`.repeat(4097))), "4096 validators"],
  ["many keys", () => createSetFromFile(saved(JSON.stringify({ keys: Array(4097).fill({}) }))), "4096 validators"],
  ["a long name", () => createSet([{ publicKey: key.publicKey, name: "a".repeat(257) }]), "256 characters"],
  ["a huge proof", () => readProof(saved("", 2 ** 40)), "16 MiB"],
  ["deep JSON", () => readProof(saved("[".repeat(1_000_000))), "32 levels"],
  ["many signature files", () => readSignatures(Array(LIMITS.signatureFiles + 1).fill(saved(""))), "16384 files"],
  ["many signatures", () => readSignatures(Array(5).fill(saved("{}".repeat(16_000)))), "65536 signatures"],
])("%s is refused, with the limit", async (_, work, limit) => {
  expect(await failure(work)).toMatchObject({ code: "TOO_LARGE", summary: expect.stringContaining(limit) });
});

test("a pipe is read whole, up to its limit", async () => {
  const [source, pipe] = [saved(crypto.getRandomValues(new Uint8Array(60_000))), join(scratch(), "pipe")];
  Bun.spawnSync(["mkfifo", pipe]);
  const through = async (limit) => {
    const writer = Bun.spawn(["cp", source, pipe], { stderr: "ignore" });
    return readBytes(pipe, undefined, limit).finally(() => writer.exited);
  };
  expect(await through(60_000)).toEqual(await Bun.file(source).bytes());
  expect((await failure(() => through(59_999))).code).toBe("TOO_LARGE");
});

test("whatever else lies in a folder of signatures is named, and the rest is read", async () => {
  const dir = scratch();
  writeFileSync(join(dir, "deep"), `${'{"a":'.repeat(40)}1${"}".repeat(40)}`);
  mkdirSync(join(dir, "folder"));
  writeFileSync(join(dir, "good"), signature);
  writeFileSync(join(dir, "huge"), "");
  truncateSync(join(dir, "huge"), LIMITS.signatureFileBytes + 1);
  writeFileSync(join(dir, "many"), "{}".repeat(LIMITS.signaturesInFile + 1));
  Bun.spawnSync(["mkfifo", join(dir, "pipe")]);
  writeFileSync(join(dir, "word"), signature.replaceAll('"', "”"));
  const { signatures, unreadable } = await readSignatures([dir]);
  expect(signatures).toMatchObject([{ publicKey: key.publicKey }]);
  const reasons = ["32 levels", "a folder", "64 MiB", "16384 signatures", "not a regular file", "curled"];
  expect(unreadable.map(({ reason }) => reason)).toEqual(reasons.map((text) => expect.stringContaining(text)));
});
