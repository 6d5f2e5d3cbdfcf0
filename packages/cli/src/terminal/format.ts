/** Indented lines of a label and a value, with the values aligned. */
export function table(rows: Record<string, string | number | bigint>): string[] {
  const width = Math.max(...Object.keys(rows).map((label) => label.length));
  return Object.entries(rows).map(([label, value]) => `  ${label.padEnd(width)}  ${value}`);
}

export function milliseconds(ms: number): string {
  return `${ms.toFixed(1)} ms`;
}
