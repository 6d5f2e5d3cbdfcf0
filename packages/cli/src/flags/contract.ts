// The flags that name a contract, and those that govern which keys it may be deployed with or rotated to.

import type { Command } from "commander";

export function addContractOption(command: Command): void {
  command.option("--contract <address>", "the contract, by default deployment.json's");
}

export function addUnsafeKeyOption(command: Command): void {
  command.option("--allow-unsafe-key", "accept a development or unverified key on a chain that is not local");
}

export function addNextOption(command: Command): void {
  command.option("--next <folder>", "check a rotation's root, keys and verifier against this folder");
  addUnsafeKeyOption(command);
}
