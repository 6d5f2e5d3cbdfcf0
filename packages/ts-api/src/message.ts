import { keccak_256 } from "@noble/hashes/sha3.js";
import { utf8ToBytes } from "@noble/hashes/utils.js";
import { isBytes, localBytes } from "./bytes.ts";
import { FIELD_ORDER, type Hex, parseHex, toHex, toWord } from "./encoding.ts";
import { MsigError, quote } from "./errors.ts";
import { LIMITS, overLimit } from "./limits.ts";

/** Bytes, or a string: hex when it starts with `0x`, and UTF-8 text otherwise. */
export type Message = string | Uint8Array;

function checkSize(bytes: number): void {
  if (bytes > LIMITS.messageBytes)
    throw overLimit("The message", LIMITS.messageBytes, "bytes", "Sign its hash instead.");
}

/** Returns the UTF-8 bytes of `text`, even if it starts with `0x`. Use it for text that you do not control. */
export function textMessage(text: string): Uint8Array {
  checkSize(text.length);
  if (/\p{Surrogate}/u.test(text)) {
    throw new MsigError("INVALID_MESSAGE", "The message has half of a surrogate pair, which UTF-8 cannot hold.", {
      hint: "Give its bytes instead.",
    });
  }
  return messageBytes(utf8ToBytes(text));
}

export function messageBytes(message: Message): Uint8Array {
  if (isBytes(message)) {
    checkSize(message.length);
    return localBytes(message);
  }
  if (typeof message !== "string") throw new MsigError("INVALID_MESSAGE", "A message is a string or a Uint8Array.");
  if (!message.startsWith("0x")) return textMessage(message);
  checkSize((message.length - 2) / 2);
  const bytes = parseHex(message);
  if (bytes) return bytes;
  const fault = /^0x[0-9a-f]*$/i.test(message) ? "has an odd number of hex digits" : "is not hex";
  throw new MsigError("INVALID_MESSAGE", `The message ${quote(message)} starts with 0x but ${fault}.`, {
    hint: "Write two hex digits for each byte. If it is meant as text, pass it through textMessage().",
    data: { reason: "messageNotHex" },
  });
}

/**
 * Returns `m`, the field element that stands for a message in signatures and proofs. It is the message's Keccak-256,
 * read big-endian and reduced modulo the field order.
 */
export function hashMessage(message: Message): Hex {
  return toWord(BigInt(toHex(keccak_256(messageBytes(message)))) % FIELD_ORDER);
}
