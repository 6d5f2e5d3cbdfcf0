// The flags of the commands that run until they are stopped: `serve`, `worker` and `validator`.

import { type Command, Option } from "commander";
import { addDeviceOption, addMemoryOption } from "./prover.ts";

export function addLogOption(command: Command): void {
  const levels = ["debug", "info", "warn", "error"];
  command.addOption(new Option("--log-level <level>", "the least that is logged").choices(levels).default("info"));
}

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
