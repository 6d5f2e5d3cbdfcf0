// Reads the password of a wallet's keystore: from a file, else a variable, else a prompt.

import { readBytes } from "@msig/ts-api/files/io";
import { decodeText } from "@msig/ts-api/files/text";
import type { Context } from "../action.ts";
import { KEYSTORE_PASSWORD, passwordFile } from "./flags.ts";
import { ask, requireTerminal } from "./prompt.ts";

/** Decodes `bytes` as an editor would, and returns the first line that is not blank. Undefined if they are not text. */
function firstTextLine(bytes: Uint8Array): string | undefined {
  try {
    const lines = decodeText(bytes, "", { onLegacyLine: () => undefined }).split("\n");
    return lines.find((line) => line.trim() !== "") ?? lines[0];
  } catch {
    return undefined;
  }
}

/**
 * Returns the candidates for the password of the keystore at the path `subject`, the likeliest first. There are several
 * because wallets differ in how they read a password file. Another tool chose the password, so none is refused: it may
 * be empty, or any bytes at all.
 */
export async function keystorePasswords({ options, work }: Context<object>, subject: string): Promise<Uint8Array[]> {
  const file = passwordFile(options, KEYSTORE_PASSWORD);
  const given = file === undefined ? process.env[KEYSTORE_PASSWORD.variable] : await readBytes(file);
  if (given === undefined) {
    requireTerminal(KEYSTORE_PASSWORD, subject);
    return [Buffer.from(await ask(`Password for ${subject}:`, work.signal))];
  }
  const bytes = Buffer.from(given);
  // geth takes the bytes of a file's first line as they are, even with a byte-order mark.
  const [firstLine = ""] = bytes.toString("latin1").split(/\r*\n|\r+$/, 1);
  const raw = file === undefined ? bytes : Buffer.from(firstLine, "latin1");
  const shown = firstTextLine(bytes);
  // Trailing spaces may be part of the password, or may have been added by an editor, so both are tried.
  return shown === undefined ? [raw] : [Buffer.from(shown), raw, Buffer.from(shown.trimEnd())];
}
