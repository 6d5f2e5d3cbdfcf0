// Standard output: a command's lines, or under --json exactly one object.

import { toJson } from "@msig/ts-api/internal";
import { printable } from "./terminal.ts";

/** Read from the raw arguments until they are parsed, since a command line that does not parse is reported too. */
let asJson = process.argv.includes("--json");
let printed = false;

export function chooseJson(json: boolean): void {
  asJson = json;
}

/** Only the first call prints. So a service that fails after its report says so on standard error alone. */
export function printResult(json: object, lines: string[] = []): void {
  if (printed) return;
  printed = true;
  if (asJson) console.log(toJson(json));
  else if (lines.length > 0) console.log(printable(lines.join("\n")));
}
