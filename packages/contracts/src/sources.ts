// The Solidity of the contracts and the settings that it is compiled with, for solc and Foundry alike.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { VerifyingKey } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/internal";
import { keyConstants } from "./verifying-key.ts";

/** File contents by their path in a Foundry project. */
export type Files = Record<string, string>;

export const TEMPLATE_DIR: string = fileURLToPath(new URL("../foundry/", import.meta.url));

/** With no metadata hash, `msig deploy` and `forge build` make the same bytecode wherever they run. */
export const SETTINGS = {
  evmVersion: "cancun",
  optimizer: { enabled: true, runs: 1_000_000 },
  metadata: { bytecodeHash: "none" },
  remappings: ["@openzeppelin/contracts/=lib/openzeppelin-contracts/", "cheats/=lib/cheats/"],
} as const;

/** The source of a `Verifier` for this key. A malformed or degenerate key is refused. */
export function generateVerifier(key: VerifyingKey): string {
  const declare = ([name, value]: [string, bigint]): string =>
    `    uint256 private constant ${name} = ${toWord(value)};`;
  const points = keyConstants(key).map((point) => Object.entries(point).map(declare).join("\n"));
  return readTemplate("src/Verifier.sol.in").replace("    // {{verifying key}}", points.join("\n\n"));
}

/** Every file that the deployed contracts are made of. */
export function contractSources(key: VerifyingKey): Files {
  const openZeppelin = (path: string): [string, string] => [
    `lib/openzeppelin-contracts/${path}`,
    readFileSync(fileURLToPath(import.meta.resolve(`@openzeppelin/contracts/${path}`)), "utf8"),
  ];
  return {
    "src/Verifier.sol": generateVerifier(key),
    ...templates(["src/IVerifier.sol", "src/MultiSchnorrVerifier.sol"]),
    ...Object.fromEntries(["access/Ownable.sol", "utils/Context.sol"].map(openZeppelin)),
  };
}

/** Files that every project holds unchanged. */
export function templates(paths: string[]): Files {
  return Object.fromEntries(paths.map((path) => [path, readTemplate(path)]));
}

function readTemplate(path: string): string {
  return readFileSync(TEMPLATE_DIR + path, "utf8");
}
