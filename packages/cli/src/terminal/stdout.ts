// Standard output: a command's lines, or under --json exactly one object.

import { fstatSync, writeSync } from "node:fs";
import { toJson } from "@msig/ts-api/encoding";
import { fileError } from "@msig/ts-api/files/io";
import { isSameFile, statOf } from "@msig/ts-api/files/output/target";
import { note, printable } from "./stderr.ts";

const STDOUT = 1;
const POLL_MS = 2;

/** Read from the raw arguments until they are parsed, since a command line that does not parse is reported too. */
let asJson = process.argv.includes("--json");
let printed = false;
let yielded = false;

export function chooseJson(json: boolean): void {
  asJson = json;
}

/** When one of a command's files goes to standard output, its report goes to standard error, and does not spoil that. */
export function yieldStandardOutput(outputs: string[]): void {
  const own = fstatSync(STDOUT, { bigint: true });
  yielded ||= !own.isCharacterDevice() && outputs.some((path) => isSameFile(own, statOf(path)));
}

/** In place of `console.log`, which drops a failure. It is synchronous, since the process may exit next. */
function writeOut(text: string): void {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; ) {
    try {
      at += writeSync(STDOUT, bytes, at);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // A reader that has left, such as `head`, has had what it wanted.
      if (code === "EPIPE") return;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS);
    }
  }
}

/**
 * Only the first call prints. So a service that fails after its report says so on standard error alone.
 * If the text is lost, this says why, makes the exit code 1 and returns false.
 */
export function printResult(json: object, lines: string[] = []): boolean {
  if (printed || (!asJson && lines.length === 0)) return true;
  printed = true;
  const text = asJson ? toJson(json) : printable(lines.join("\n"));
  try {
    if (yielded) note(text);
    else writeOut(`${text}\n`);
    return true;
  } catch (cause) {
    note(`error: ${fileError(cause, "write", "standard output").summary}`);
    note("What the command printed is lost, but any file, post or transaction that it made stands.");
    process.exitCode = 1;
    return false;
  }
}
