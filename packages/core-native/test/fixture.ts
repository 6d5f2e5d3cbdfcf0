// A small circuit with its key and witness on disk, and a way to run `program.js` on them in another process.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { vectors } from "../../ts-api/test/support.ts";
import { Committee, proveFiles, setup } from "../index.js";

export const PROGRAM: string = join(import.meta.dir, "program.js");
export const ADDON: string = join(import.meta.dir, "../msig.node");

export const RUNTIMES: Record<string, string[]> = {
  node: ["node"],
  bun: [process.execPath],
  deno: [join(import.meta.dir, "../../../node_modules/.bin/deno"), "run", "-A", "--no-config"],
};

const bytes = (hex: string): Uint8Array => Uint8Array.from(Buffer.from(hex.slice(2), "hex"));

/** Writes `circuit.zkey`, `witness.wtns` and `facts.json` into `dir`, and returns the proof's public inputs. */
export async function writeFixture(dir: string): Promise<string[]> {
  const { suite, publicKey, signature, messageHex } = vectors.signatures[0];
  const { m } = vectors.messages.find((known) => known.messageHex === messageHex);
  const [zkey, wtns] = [join(dir, "circuit.zkey"), join(dir, "witness.wtns")];
  const { verifyingKey } = await setup({ suite, capacity: 2 }, zkey);
  const committee = await Committee.open({ suite, capacity: 2, publicKeys: [bytes(publicKey)], weights: ["1"] });
  await committee.exportWitness({ m, signatures: [{ slot: 0, signature: bytes(signature) }] }, wtns);
  const { proof, input } = await proveFiles(zkey, wtns);
  writeFileSync(
    join(dir, "facts.json"),
    JSON.stringify({ suite, publicKey, signature, m, verifyingKey, proof, input }),
  );
  return input;
}

/** The JSON that a command prints. Throws, with all that it printed, unless it exits with 0 within a minute. */
export async function jsonOf(command: string[], cwd: string, env: Record<string, string> = {}) {
  const options = { cwd, env: { ...process.env, ...env }, timeout: 60_000, killSignal: "SIGKILL" } as const;
  const child = Bun.spawn(command, { ...options, stderr: "pipe" });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  if (code !== 0) throw new Error(`${command.join(" ")} ended with ${child.signalCode ?? code}:\n${stdout}${stderr}`);
  return JSON.parse(stdout);
}
