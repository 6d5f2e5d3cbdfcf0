// Signature files: JSON objects, one a line, spread over lines, or in a list.

import { opendir, stat } from "node:fs/promises";
import { join } from "node:path";
import { MsigError, quote } from "../errors.ts";
import { fileError, readBytes } from "../files/io.ts";
import { FORMAT_VERSION } from "../files/json.ts";
import { tokensOf, toStandardJson } from "../files/json-text.ts";
import { decodeText } from "../files/text.ts";
import { LIMITS, overLimit } from "../limits.ts";
import type { Rejection, SignatureEntry } from "../proving/quorum.ts";

export interface SignatureFiles {
  signatures: SignatureEntry[];
  /**
   * The lines and files that could not be parsed. They are reported and not thrown, so that one validator's bad file
   * does not block the others.
   */
  unreadable: Rejection[];
}

/** A stretch of a signature file: one top-level JSON object, or other text up to the end of its line. */
interface Segment {
  start: number;
  end: number;
  line: number;
  column: number;
  isObject: boolean;
}

/**
 * Splits a file into segments. Brackets and commas between objects are skipped, so JSON Lines, a JSON array and
 * concatenated files all read the same.
 */
function segmentsOf(text: string, path: string): Segment[] {
  const segments: Segment[] = [];
  let [line, lineStart, lineEnd, depth] = [1, 0, text.indexOf("\n"), 0];
  for (const { kind, start, end } of tokensOf(text)) {
    const previousLine = line;
    for (; lineEnd >= 0 && lineEnd < start; lineEnd = text.indexOf("\n", lineStart)) {
      [line, lineStart] = [line + 1, lineEnd + 1];
    }
    const [last, column] = [segments.at(-1), start - lineStart];
    // A truncated object must not swallow the next one. So a `{` that starts a line, and is indented no further than
    // the previous segment, always begins a new object.
    if (kind === "{" && last && line > previousLine && column <= last.column) depth = 0;
    if (kind === "comment" || (depth === 0 && "[],".includes(kind))) continue;
    if (last && (depth > 0 || (kind !== "{" && !last.isObject && last.line === line))) last.end = end;
    else if (segments.push({ start, end, line, column, isObject: kind === "{" }) > LIMITS.signaturesInFile) {
      throw overLimit(path, LIMITS.signaturesInFile, "signatures");
    }
    if (kind === "{") depth++;
    if (kind === "}" && depth > 0) depth--;
  }
  return segments;
}

/** Parses one object. Returns the signature, or a string that says why there is none. */
function parseSignature(text: string, source: string): SignatureEntry | string {
  let object: Record<string, unknown>;
  try {
    object = JSON.parse(toStandardJson(text, "its JSON"));
  } catch (error) {
    if (error instanceof MsigError) return `it is nested more than ${LIMITS.jsonDepth} levels deep`;
    if (/[“”]/.test(text)) return "it is not valid JSON: an editor has curled its quotes";
    return text.endsWith("}") ? "it is not valid JSON" : "its JSON is cut short";
  }
  const version = JSON.stringify(object.version ?? FORMAT_VERSION).replaceAll('"', "");
  if (version !== String(FORMAT_VERSION)) {
    return `it has format version ${quote(version)}, which this msig cannot read: upgrade msig`;
  }
  const field = (name: string): string | undefined => {
    const value = object[name] ?? Object.entries(object).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
    return typeof value === "string" ? value.trim() : undefined;
  };
  const [publicKey, signature] = [field("publicKey"), field("signature")];
  if (publicKey === undefined) return "it has no publicKey";
  if (signature === undefined) return "it has no signature";
  return { publicKey, signature, messageHex: field("messageHex"), suite: field("suite"), source };
}

function leftOut(source: string, reason: string): SignatureFiles {
  return { signatures: [], unreadable: [{ source, reason }] };
}

export function parseSignatures(bytes: Uint8Array, path: string): SignatureFiles {
  // The fields that matter are ASCII, so a legacy code page needs no warning.
  const text = decodeText(bytes, path, { onLegacyLine: () => undefined });
  const segments = segmentsOf(text, path);
  if (!segments.some(({ isObject }) => isObject)) {
    return leftOut(path, text.trim() ? "it holds no JSON with a publicKey and a signature" : "it is empty");
  }
  const found: SignatureFiles = { signatures: [], unreadable: [] };
  for (const [index, { start, end, line, isObject }] of segments.entries()) {
    const sharesLine = segments[index - 1]?.line === line || segments[index + 1]?.line === line;
    const source = segments.length === 1 ? path : `${path} line ${line}${sharesLine ? ` [${index}]` : ""}`;
    const entry = isObject ? parseSignature(text.slice(start, end), source) : "it is not a JSON object";
    if (typeof entry === "string") found.unreadable.push({ source, reason: entry });
    else found.signatures.push(entry);
  }
  return found;
}

interface Source {
  path: string;
  inFolder: boolean;
}

async function readSource({ path, inFolder }: Source): Promise<SignatureFiles & { size?: number }> {
  try {
    // Opening a pipe blocks until it has a writer. A pipe that the caller named has one, but a pipe that was found in a
    // folder may not, so it is skipped.
    const kind = inFolder ? await stat(path) : undefined;
    if (kind?.isDirectory()) return leftOut(path, "it is a folder inside a folder: name it too, to have it read");
    if (kind && !kind.isFile()) return leftOut(path, "it is not a regular file");
    const bytes = await readBytes(path, undefined, LIMITS.signatureFileBytes);
    return { ...parseSignatures(bytes, path), size: bytes.length };
  } catch (cause) {
    return leftOut(path, fileError(cause, "read", path).summary.replace(/\.$/, ""));
  }
}

/** Lists `path` itself, or the files in it if it is a folder. Throws if there are more than `limit`. */
async function sourcesAt(path: string, limit: number): Promise<Source[]> {
  const tooMany = (): MsigError =>
    overLimit(`The count of signature files, with ${path},`, LIMITS.signatureFiles, "files", "Join them into fewer.");
  try {
    if (!(await stat(path)).isDirectory()) {
      if (limit < 1) throw tooMany();
      return [{ path, inFolder: false }];
    }
    const names: string[] = [];
    for await (const { name } of await opendir(path)) {
      if (!name.startsWith(".") && names.push(name) > limit) throw tooMany();
    }
    return names.sort().map((name) => ({ path: join(path, name), inFolder: true }));
  } catch (cause) {
    throw fileError(cause, "read", path, "Give files of signatures, or folders of such files.");
  }
}

/**
 * Reads signature files. A folder stands for the files directly inside it. The signatures are not verified here: the
 * prover does that.
 */
export async function readSignatures(paths: readonly string[]): Promise<SignatureFiles> {
  const sources: Source[] = [];
  for (const path of paths) sources.push(...(await sourcesAt(path, LIMITS.signatureFiles - sources.length)));
  const all: SignatureFiles = { signatures: [], unreadable: [] };
  let bytes = 0;
  for (const source of sources) {
    const { signatures, unreadable, size = 0 } = await readSource(source);
    all.signatures.push(...signatures);
    all.unreadable.push(...unreadable);
    bytes += size;
    const [subject, hint] = [`The input, with ${source.path},`, "Give only the signatures on this message."];
    if (bytes > LIMITS.allSignatureBytes) throw overLimit(subject, LIMITS.allSignatureBytes, "bytes", hint);
    if (all.signatures.length + all.unreadable.length > LIMITS.allSignatures) {
      throw overLimit(subject, LIMITS.allSignatures, "signatures", hint);
    }
  }
  return all;
}
