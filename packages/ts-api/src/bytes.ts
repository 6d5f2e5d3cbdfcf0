/**
 * Whether this is a `Uint8Array` or a `Buffer` of any realm. `instanceof` fails on those from `node:vm`, from another
 * frame, or from a test runner's sandbox.
 */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array";
}

/** The same memory as this realm's `Uint8Array`, for libraries that do use `instanceof`. */
export function localBytes(bytes: Uint8Array): Uint8Array {
  const foreign: boolean = !((bytes as unknown) instanceof Uint8Array);
  return foreign ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength) : bytes;
}
