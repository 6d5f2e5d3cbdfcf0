// Standard output: a command's lines, or under --json exactly one object.

import { fstatSync, writeSync } from "node:fs";
import { toJson } from "@msig/ts-api/encoding";
import { fileError } from "@msig/ts-api/files/io";
import { isSameFile, statOf } from "@msig/ts-api/files/output/target";
import { note, printable } from "./stderr.ts";

const STDOUT = 1;
const POLL_MS = 2;

/** Whether to print JSON. It starts from the raw arguments, so that an error in parsing them is printed as JSON too. */
let asJson = process.argv.includes("--json");
let printed = false;
let reportToStderr = false;

export function setJsonMode(json: boolean): void {
  asJson = json;
}

/**
 * Sends the report to standard error if one of `outputs` is standard output, such as `/dev/stdout`, so that the report
 * does not end up inside that file.
 */
export function reserveStandardOutput(outputs: string[]): void {
  const own = fstatSync(STDOUT, { bigint: true });
  reportToStderr ||= !own.isCharacterDevice() && outputs.some((path) => isSameFile(own, statOf(path)));
}

/**
 * Writes to standard output, and throws on failure, which `console.log` would hide. It is synchronous, since the
 * process may exit next.
 */
function writeOut(text: string): void {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; ) {
    try {
      at += writeSync(STDOUT, bytes, at);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // A reader such as `head` has closed the pipe because it has read enough, which is not a failure.
      if (code === "EPIPE") return;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS);
    }
  }
}

/**
 * Prints a command's result. Only the first call prints, so a daemon that fails after its report says so on standard
 * error alone. If the write fails, this says why, sets the exit code to 1 and returns false.
 */
export function printResult(json: object, lines: string[] = []): boolean {
  if (printed || (!asJson && lines.length === 0)) return true;
  printed = true;
  const text = asJson ? toJson(json) : printable(lines.join("\n"));
  try {
    if (reportToStderr) note(text);
    else writeOut(`${text}\n`);
    return true;
  } catch (cause) {
    note(`error: ${fileError(cause, "write", "standard output").summary}`);
    note("What the command printed is lost, but any file, post or transaction that it made stands.");
    process.exitCode = 1;
    return false;
  }
}
