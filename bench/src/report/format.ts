// Numbers and Markdown tables.

export const NOT_RUN = "not run";

/** To three significant digits, or to the unit from 100 on. */
export function figure(value: number, unit = ""): string {
  if (Number.isNaN(value)) return NOT_RUN;
  const decimals = value < 10 ? 2 : value < 100 ? 1 : 0;
  return value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }) + unit;
}

export function count(value: number): string {
  return Number.isNaN(value) ? NOT_RUN : value.toLocaleString("en");
}

export function table(header: string[], rows: string[][]): string {
  return [header, header.map((_, i) => (i === 0 ? "---" : "--:")), ...rows]
    .map((row) => `| ${row.join(" | ")} |`)
    .join("\n");
}
