// Signature files: one JSON object a line, or one JSON object or list in all.

import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { MsigError } from "../errors.ts";
import type { Rejection, SignatureEntry } from "../quorum.ts";
import { fileError, readText } from "./io.ts";

export interface SignatureFiles {
  signatures: SignatureEntry[];
  /** The lines and files that hold no signature. One validator's bad file does not stop the others' from counting. */
  unreadable: Rejection[];
}

const NOT_A_SIGNATURE = "it is not a JSON object with a publicKey and a signature";

function tryJson(text: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch {
    return undefined;
  }
}

function itemsOf(text: string, path: string): { value: unknown; source: string }[] {
  const whole = tryJson(text);
  if (Array.isArray(whole)) return whole.map((value, index) => ({ value, source: `${path} [${index}]` }));
  if (whole !== undefined) return [{ value: whole, source: path }];
  const lines = text.split("\n").map((line, index) => ({ line, source: `${path} line ${index + 1}` }));
  return lines.filter(({ line }) => line.trim()).map(({ line, source }) => ({ value: tryJson(line), source }));
}

function parseSignatures(text: string, path: string): SignatureFiles {
  const found: SignatureFiles = { signatures: [], unreadable: [] };
  for (const { value, source } of itemsOf(text, path)) {
    const field = (name: string): string | undefined => {
      const item = (value as Record<string, unknown> | null | undefined)?.[name];
      return typeof item === "string" ? item.trim() : undefined;
    };
    const [publicKey, signature] = [field("publicKey"), field("signature")];
    if (publicKey === undefined || signature === undefined) found.unreadable.push({ source, reason: NOT_A_SIGNATURE });
    else
      found.signatures.push({ publicKey, signature, messageHex: field("messageHex"), suite: field("suite"), source });
  }
  if (found.signatures.length > 0) return found;
  return {
    signatures: [],
    unreadable: [{ source: path, reason: "it holds no JSON with a publicKey and a signature" }],
  };
}

async function readFileOfSignatures(path: string): Promise<SignatureFiles> {
  try {
    return parseSignatures(await readText(path), path);
  } catch (error) {
    if (!(error instanceof MsigError)) throw error;
    return { signatures: [], unreadable: [{ source: path, reason: error.summary.replace(/\.$/, "") }] };
  }
}

async function filesAt(path: string): Promise<string[]> {
  try {
    const names = (await readdir(path)).filter((name) => !name.startsWith("."));
    return names.sort().map((name) => join(path, name));
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === "ENOTDIR") return [path];
    throw fileError(cause, "read", path, "Give files of signatures, or folders of such files.");
  }
}

/** Reads files of signatures, and the files directly inside folders. It checks no signature: proving does. */
export async function readSignatures(paths: readonly string[]): Promise<SignatureFiles> {
  const files: SignatureFiles[] = [];
  for (const path of paths) for (const file of await filesAt(path)) files.push(await readFileOfSignatures(file));
  return {
    signatures: files.flatMap(({ signatures }) => signatures),
    unreadable: files.flatMap(({ unreadable }) => unreadable),
  };
}
