// Parses hashes that people paste. White space is ignored, since snarkjs prints groups of 8 digits on several lines.

import { parseHex } from "../encoding.ts";
import { badArgument } from "../errors.ts";

const HASH_BYTES = 64;

function pastedBytes(text: string): Uint8Array | undefined {
  return typeof text === "string" ? parseHex(text.replace(/\s/g, "")) : undefined;
}

/** Normalizes the BLAKE2b-512 of a contribution or a `.ptau` to 128 lower-case digits. `what` names it in an error. */
export function parseCeremonyHash(text: string, what: string): string {
  const bytes = pastedBytes(text);
  if (bytes?.length === HASH_BYTES) return Buffer.from(bytes).toString("hex");
  throw badArgument(
    `${what} is not 128 hex digits${bytes ? `: it has ${2 * bytes.length}` : ""}.`,
    "Give all of it and nothing else, in quotes if it has spaces or several lines.",
  );
}

export function parseBeaconHash(text: string): Uint8Array {
  const bytes = pastedBytes(text);
  if (bytes) return bytes;
  throw badArgument("The beacon's hash is not hex.", "Write two hex digits for each byte.");
}
