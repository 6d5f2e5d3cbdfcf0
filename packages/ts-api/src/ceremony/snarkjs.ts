// An optional second check of a key, by the user's own `snarkjs zkey verify`. snarkjs is under the GPL, so msig neither
// ships nor downloads it.

import { execFile } from "node:child_process";
import { realpath, stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { type CircuitShape, exportR1cs } from "@msig/core-native";
import { MsigError, throwIfAborted } from "../errors.ts";
import { temporaryFolder } from "../files/temporary.ts";
import { callNative, type WorkOptions } from "../native/call.ts";

const SUCCESS = /^\[INFO\]\s+snarkJS: ZKey Ok!$/;
const MAX_OUTPUT_BYTES = 1 << 26;

/** snarkjs is always run with Node. Under Bun, it can exit with 0 before it has done its work. */
const NODE = process.versions.bun || process.versions.deno ? "node" : process.execPath;

/** Returns the snarkjs that `MSIG_SNARKJS` names, or undefined if the variable is unset and the check is not wanted. */
export async function findSnarkjs(): Promise<string | undefined> {
  const named = process.env.MSIG_SNARKJS;
  if (!named) return undefined;
  if ((await stat(named).catch(() => undefined))?.isFile()) return realpath(named);
  throw new MsigError("TOOL_FAILED", `MSIG_SNARKJS names ${named}, which is not a file.`, {
    hint: "Set it to the path of the snarkjs command, or unset it: msig verifies the key by itself.",
  });
}

interface Outcome {
  /** The exit code, or the name of the signal or system error that ended the process. */
  exit: number | string;
  lines: string[];
}

function run(snarkjs: string, args: string[], signal: AbortSignal | undefined): Promise<Outcome> {
  // Some package managers install a launcher that starts Node itself, in place of a link to the script.
  const [file, ...script] = /\.[cm]?js$/.test(snarkjs) ? [NODE, snarkjs] : [snarkjs];
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("MSIG_")));
  const options = { env, signal, maxBuffer: MAX_OUTPUT_BYTES };
  return new Promise((done) => {
    execFile(file as string, [...script, ...args], options, (error, stdout, stderr) => {
      const lines = stripVTControlCharacters(`${stderr}\n${stdout}`).split("\n");
      const exit = error ? (error.code ?? error.signal ?? error.name) : 0;
      done({ exit, lines: lines.map((line) => line.trim()).filter(Boolean) });
    });
  });
}

interface Verification {
  /** The path that `findSnarkjs` returned. */
  snarkjs: string;
  circuit: CircuitShape;
  ptau: string;
  zkey: string;
}

/** Throws unless snarkjs finds that the key comes from this circuit, this `.ptau` and the contributions that it lists. */
export async function verifyWithSnarkjs(files: Verification, work: WorkOptions): Promise<void> {
  const { snarkjs, circuit, ptau, zkey } = files;
  using folder = temporaryFolder();
  const r1cs = join(folder.path, "circuit.r1cs");
  await callNative((monitor) => exportR1cs(circuit, r1cs, monitor), work);
  work.onProgress?.({ stage: "running snarkjs zkey verify", done: 0, total: 1 });
  // snarkjs would take a relative path that starts with a dash for an option.
  const paths = [r1cs, ptau, zkey].map((path) => resolve(path));
  const outcome = await run(snarkjs, ["zkey", "verify", ...paths], work.signal);
  // Ctrl-C also kills snarkjs, and that exit says nothing about the key.
  throwIfAborted(work.signal);
  // Only the last line is trusted: earlier lines print contributors' names, which could imitate the success message.
  if (outcome.exit !== 0 || !SUCCESS.test(outcome.lines.at(-1) ?? "")) throw failure(files, outcome);
}

function failure({ snarkjs, ptau, zkey }: Verification, { exit, lines }: Outcome): MsigError {
  const errorLine = lines.find((line) => /^(\[ERROR\]\s+snarkJS:|INVALID\()/.test(line));
  if (exit === 1 && errorLine) {
    const excerpt = errorLine.replace(/^.*snarkJS: /, "").slice(0, 200);
    return new MsigError(
      "UNTRUSTED_KEY",
      `snarkjs does not accept ${zkey} for this circuit and ${ptau}: "${excerpt}".`,
      {
        hint: "msig's own check passed, so one of the two is at fault. Do not use the key, and please report this.",
      },
    );
  }
  const excerpt = lines.find((line) => /error/i.test(line))?.slice(0, 200);
  const fault =
    exit === "ENOENT" ? "Node is not on the PATH" : `it ended with ${exit}${excerpt ? `, after "${excerpt}"` : ""}`;
  return new MsigError("TOOL_FAILED", `${snarkjs} gave no verdict on ${zkey}: ${fault}.`, {
    hint: "It must run under Node. A large circuit needs more memory, such as NODE_OPTIONS=--max-old-space-size=16384.",
  });
}
