// The ways in which a caller can give a file.

import { fileURLToPath } from "node:url";
import { types } from "node:util";
import type { Source } from "@msig/core-native";
import { isBytes, localBytes } from "../bytes.ts";
import { badArgument } from "../errors.ts";

/** A path, a `file:` URL, the file's bytes, or snarkjs's `{ type: "mem", data }` or `{ type: "file", fileName }`. */
export type FileSource =
  string | URL | Uint8Array | ArrayBuffer | { type: string; data?: Uint8Array | ArrayBuffer; fileName?: string };

type Extension = ".zkey" | ".wtns" | ".wasm";

function toPath(location: string, extension: Extension): string {
  // No message shows a URL, which may hold a password or a token.
  if (/^https?:\/\//i.test(location)) {
    throw badArgument(
      `The ${extension} is given as an http(s) URL, and msig does not fetch those.`,
      "Download it, and give its path or its bytes.",
    );
  }
  if (!/^file:\//i.test(location)) return location;
  try {
    return fileURLToPath(location);
  } catch {
    throw badArgument(`The URL of the ${extension} names no file on this machine.`, "Give its path or its bytes.");
  }
}

/** Reduces a `FileSource` to a path or to bytes. Bytes are not copied. */
export function toSource(file: FileSource, extension: Extension): Source {
  const { type, data, fileName, href } = Object(file) as Record<string, unknown>;
  const given: unknown = type === "mem" ? data : type === "file" ? fileName : (href ?? file);
  if (isBytes(given)) return localBytes(given);
  if (types.isArrayBuffer(given)) return new Uint8Array(given);
  if (typeof given === "string" && type !== "mem") return toPath(given, extension);
  throw badArgument(
    `The ${extension} is neither a path nor bytes.`,
    'Give a path, a file: URL, a Uint8Array, an ArrayBuffer, { type: "mem", data } or { type: "file", fileName }.',
  );
}

/** The file's name in error messages. */
export function nameOf(source: Source, extension: Extension): string {
  return typeof source === "string" ? source : `the ${extension} in memory`;
}
