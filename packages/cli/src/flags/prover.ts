// The flags that choose a prover's devices and memory.

import { type Command, InvalidArgumentError } from "commander";
import { bytesPer } from "./values.ts";

/** Adds `--device`, which parses into the library's `DeviceOptions`. */
export function addDeviceOption(command: Command): void {
  command.option("--device <name>", "cpu (the default), cuda for every GPU, a list such as cuda:0,2, or icicle-cpu");
}

function byteCount(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*([KMG])(?:i?B)?$/i.exec(text) ?? [];
  if (text === "0") return 0;
  if (!unit) throw new InvalidArgumentError("Give a size with its unit, such as 512M or 2G, or 0 for no tables.");
  return Math.floor(Number(amount) * bytesPer(unit));
}

/** Adds `--memory`, whose value in bytes is passed to the library as `tableBytes`. */
export function addMemoryOption(command: Command): void {
  command.option("--memory <size>", "the most that precomputed tables may take, such as 512M or 2G", byteCount);
}
