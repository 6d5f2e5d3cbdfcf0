// Decodes a file's bytes into text, detecting the encodings that editors and spreadsheets save in.

import { MsigError, quote } from "../errors.ts";

interface DecodeOptions {
  /** The encoding of a file with no byte-order mark, such as `windows-1251`. */
  encoding?: string;
  /** If given, lines that are not UTF-8 are read as Windows-1252, and this is called with the number of the first. */
  onLegacyLine?: (line: number) => void;
}

type MagicNumbers = [start: string, meaning: string][];

const BYTE_ORDER_MARKS: MagicNumbers = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
  ["efbbbf", "utf-8"],
];

const DOCUMENTS: MagicNumbers = [
  ["504b0304", "a spreadsheet (.xlsx, .ods, .numbers) or another zip archive"],
  ["d0cf11e0", "an .xls spreadsheet or another Office document"],
  ["255044462d", "a PDF"],
  ["7b5c727466", "rich text (.rtf)"],
];

const UTF8_SEQUENCE_OR_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

function recognise(bytes: Uint8Array, magicNumbers: MagicNumbers): string | undefined {
  const head = Buffer.from(bytes.subarray(0, 8)).toString("hex");
  return magicNumbers.find(([start]) => head.startsWith(start))?.[1];
}

/**
 * Guesses the encoding from where the zero bytes are. Our formats are mostly ASCII, which UTF-16 and UTF-32 pad with
 * zeros.
 */
function guessEncoding(bytes: Uint8Array): string {
  const sample = bytes.subarray(0, 4096);
  if (!sample.includes(0)) return "utf-8";
  const mostlyZero = (offset: number, step: number): boolean =>
    sample.filter((byte, at) => at % step === offset && byte === 0).length * step * 2 > sample.length;
  if (mostlyZero(1, 4) && mostlyZero(2, 4)) return mostlyZero(0, 4) ? "utf-32be" : "utf-32le";
  if (mostlyZero(1, 2)) return "utf-16le";
  return mostlyZero(0, 2) ? "utf-16be" : "utf-8";
}

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = "";
  for (let start = 0; start < bytes.length; start += 4096) {
    const length = Math.ceil(Math.min(4096, bytes.length - start) / 4);
    text += String.fromCodePoint(...Array.from({ length }, (_, at) => view.getUint32(start + 4 * at, littleEndian)));
  }
  return text;
}

/** Makes a decoder, which returns undefined for bytes that are invalid in this encoding. */
function decoderFor(encoding: string): (bytes: Uint8Array) => string | undefined {
  let decode = (bytes: Uint8Array): string => decodeUtf32(bytes, !/be$/i.test(encoding));
  if (!/^utf-?32([lb]e)?$/i.test(encoding)) {
    try {
      const decoder = new TextDecoder(encoding as "utf-8", { fatal: true });
      decode = (bytes) => decoder.decode(bytes);
    } catch {
      throw new MsigError("INVALID_ARGUMENT", `The encoding ${quote(String(encoding))} is not known.`, {
        hint: "Give a name such as windows-1250, windows-1251, macintosh, gbk, shift_jis or euc-kr.",
      });
    }
  }
  return (bytes) => {
    try {
      return decode(bytes);
    } catch {
      return undefined;
    }
  };
}

/** Normalizes line ends. Old Macs write CR, and a file that Windows converted twice has CR CR LF. */
function withLineFeeds(text: string): string {
  return text.replace(/\r\r?\n|\r/g, "\n");
}

/**
 * Decodes a mix of UTF-8 and Windows-1252. Each line is judged by itself, so that one legacy letter pasted into a UTF-8
 * file does not garble the rest.
 */
function decodeLegacy(bytes: Uint8Array, onLegacyLine: (line: number) => void): string {
  const [utf8, legacy] = [new TextDecoder(), new TextDecoder("windows-1252")];
  let first: number | undefined;
  const lines = withLineFeeds(Buffer.from(bytes).toString("latin1").replaceAll("\xef\xbb\xbf", ""))
    .split("\n")
    .map((line, at) => {
      if (!/[\x80-\xff]/.test(line)) return line;
      const raw = Buffer.from(line, "latin1");
      const text = utf8.decode(raw);
      if (!text.includes("\ufffd")) return text;
      first ??= at + 1;
      // If the line is mostly valid UTF-8, only its stray bytes are read as Windows-1252. Otherwise all of it is.
      const strays = text.split("\ufffd").length - 1;
      if (text.replace(/\p{ASCII}/gu, "").length <= 2 * strays) return legacy.decode(raw);
      return line.replace(UTF8_SEQUENCE_OR_BYTE, (found) =>
        (found.length > 1 ? utf8 : legacy).decode(Buffer.from(found, "latin1")),
      );
    });
  if (first !== undefined) onLegacyLine(first);
  return lines.join("\n");
}

/**
 * Decodes a text file. Byte-order marks are dropped (files joined with `cat` have several), and line ends become `\n`.
 */
export function decodeText(bytes: Uint8Array, path: string, { encoding, onLegacyLine }: DecodeOptions = {}): string {
  const refuse = (fault: string, hint: string): MsigError =>
    new MsigError("INVALID_FILE", `${path} ${fault}.`, { hint });
  const document = recognise(bytes, DOCUMENTS);
  if (document) throw refuse(`is ${document}, not text`, "Save it as plain text, and a spreadsheet as CSV.");

  const chosen = recognise(bytes, BYTE_ORDER_MARKS) ?? encoding ?? guessEncoding(bytes);
  let text = decoderFor(chosen)(bytes);
  if (text === undefined && chosen === "utf-8" && !encoding && onLegacyLine && !bytes.includes(0)) {
    text = decodeLegacy(bytes, onLegacyLine);
  }
  if (text === undefined) throw refuse(`is not ${chosen.toUpperCase()} text`, "Save it as UTF-8.");
  text = withLineFeeds(text.replaceAll("\ufeff", ""));
  if (text.includes("\0")) {
    throw refuse(`is not text: line ${lineAt(text, text.indexOf("\0"))} holds a NUL byte`, "Save it as UTF-8.");
  }
  return text;
}

/** The number of the line that holds `text[position]`. */
export function lineAt(text: string, position: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < position; at = text.indexOf("\n", at + 1)) line++;
  return line;
}
