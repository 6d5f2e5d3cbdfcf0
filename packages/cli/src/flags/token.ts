// What `serve`, `worker`, `demo --serve` and `sign --to` share.

import type { Service } from "@msig/service";
import { readText } from "@msig/ts-api/files/io";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Report } from "../action.ts";
import { keyRows, table } from "../terminal/format.ts";
import { addDeviceOption, addMemoryOption } from "./values.ts";

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

export interface ProverFlags {
  device?: string;
  memory?: number;
  logLevel: string;
}

export function addProverOptions(command: Command): void {
  addDeviceOption(command);
  addMemoryOption(command);
  addLogOption(command);
}

export function addLogOption(command: Command): void {
  const levels = ["debug", "info", "warn", "error"];
  command.addOption(new Option("--log-level <level>", "the least that is logged").choices(levels).default("info"));
}

export function addTokenOption(command: Command): void {
  command.option("--token-file <file>", "a file that holds the service's token (default: $MSIG_TOKEN)");
}

/** From the file, or else from the environment's `variable`. */
export async function readToken(
  { tokenFile }: { tokenFile?: string },
  variable = "MSIG_TOKEN",
): Promise<string | undefined> {
  return tokenFile === undefined ? process.env[variable]?.trim() || undefined : (await readText(tokenFile)).trim();
}

export function portNumber(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError("Give a port from 0 to 65535.");
  return Number(text);
}

/** In milliseconds. */
export function duration(text: string): number {
  const [, amount, unit] = /^(0*[1-9]\d{0,5})\s*(ms|[smhd])$/.exec(text) ?? [];
  if (!unit) throw new InvalidArgumentError("Give a time with its unit, such as 90s, 15m, 12h or 30d.");
  return Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS];
}

export function serviceReport(service: Service): Report {
  const { url, committee } = service;
  const rows = {
    root: committee.root,
    threshold: `${committee.threshold} of ${committee.totalWeight}`,
    ...keyRows(committee),
  };
  return { json: { url, ...committee }, lines: [`Serving ${url}`, ...table(rows)], running: service };
}
