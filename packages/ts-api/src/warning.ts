/** Where a warning goes when the caller gives no `onWarning`. */
export function processWarning(message: string): void {
  process.emitWarning(message, "MsigWarning");
}
