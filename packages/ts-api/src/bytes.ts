/**
 * Whether `value` is a `Uint8Array` or a `Buffer` from any JavaScript realm. `instanceof` fails on those from
 * `node:vm`, from another frame, or from a test runner's sandbox.
 */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array";
}

/** Views the same memory as a `Uint8Array` of this realm, for libraries that check their input with `instanceof`. */
export function localBytes(bytes: Uint8Array): Uint8Array {
  const foreign: boolean = !((bytes as unknown) instanceof Uint8Array);
  return foreign ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength) : bytes;
}
