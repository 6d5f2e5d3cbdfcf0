// The Solidity of the contracts and the settings that it is compiled with, for solc and Foundry alike.

import { readdirSync, readFileSync } from "node:fs";
import { posix, relative } from "node:path";
import { fileURLToPath } from "node:url";
import type { KeyOrigin, VerifyingKey } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { hashVerifyingKey, type KeyTrust } from "@msig/ts-api/formats/key-record";
import { ContractsError } from "../errors.ts";
import {
  ETHEREUM_PRICE,
  isPairingGas,
  MAX_PAIRING_GAS,
  MIN_PAIRING_GAS,
  PAIRING_PROBE,
} from "../verifier/pairing-gas.ts";
import { keyConstants } from "../verifier/verifying-key.ts";

/** File contents by their path in a Foundry project. */
export type Files = Record<string, string>;

/** The Foundry project that `msig contracts` copies. A file that ends in `.in` has placeholders to fill in. */
export const TEMPLATE_DIR: string = fileURLToPath(new URL("../../foundry/", import.meta.url));

/** The prefix of OpenZeppelin's files in an import, and in a project. */
const OPENZEPPELIN = { imported: "@openzeppelin/contracts/", copied: "lib/openzeppelin-contracts/" };

/** The contracts that msig deploys. Each is in a file of its name. */
export const CONTRACTS = {
  verifier: "Verifier",
  multiSchnorrVerifier: "MultiSchnorrVerifier",
  quorumAccount: "QuorumAccount",
  messageSender: "MessageSender",
  messageReceiver: "MessageReceiver",
} as const;

export type ContractName = keyof typeof CONTRACTS;

const EXAMPLES: readonly ContractName[] = ["messageSender", "messageReceiver"];

/** Where a contract's source is in a project. */
export function sourcePath(name: ContractName): string {
  return `src/${EXAMPLES.includes(name) ? "examples/" : ""}${CONTRACTS[name]}.sol`;
}

/** With no metadata hash, `msig deploy` and `forge build` make the same bytecode wherever they run. */
export const SETTINGS = {
  evmVersion: "cancun",
  optimizer: { enabled: true, runs: 1_000_000 },
  metadata: { bytecodeHash: "none" },
  remappings: [`${OPENZEPPELIN.imported}=${OPENZEPPELIN.copied}`, "cheats/=lib/cheats/"],
} as const;

/** The warning in a verifier's header, by the key's origin. A key from a known public .ptau gets the notice below. */
const ORIGIN_NOTICES: Record<KeyOrigin, string> = {
  development: "DEVELOPMENT KEY: one machine made it, and whoever ran that setup could forge proofs.",
  unverified: "UNVERIFIED KEY: it was not checked against a ceremony's .ptau, so whoever made it might forge proofs.",
  ceremony: "UNKNOWN .ptau: the key is a verified ceremony's, but whoever made its .ptau might forge proofs.",
};
const KNOWN_PTAU_NOTICE = "The key is the result of a ceremony, verified against the circuit and a known public .ptau.";

/** solc's standard JSON input for these files. `outputs` names what is wanted, by file and contract. */
export function standardJson(files: Files, outputs: Record<string, Record<string, string[]>>): string {
  const sources = Object.fromEntries(Object.entries(files).map(([path, content]) => [path, { content }]));
  return JSON.stringify({ language: "Solidity", sources, settings: { ...SETTINGS, outputSelection: outputs } });
}

/**
 * The source of a `Verifier` for this key, with its origin in the header. A malformed or degenerate key is refused.
 * `pairingGas` comes from `fitPairingGas`, and is by default Ethereum's.
 */
export function generateVerifier(
  key: VerifyingKey,
  { keyOrigin = "unverified", firstPhase }: Partial<KeyTrust> = {},
  pairingGas: bigint = MIN_PAIRING_GAS,
): string {
  if (typeof pairingGas !== "bigint" || !isPairingGas(pairingGas)) {
    const bounds = `a bigint from ${MIN_PAIRING_GAS} to ${MAX_PAIRING_GAS}`;
    throw new ContractsError("INVALID_ARGUMENT", `The pairing gas must be ${bounds}, and is ${pairingGas}.`);
  }
  const declare = ([name, value]: [string, bigint]): string =>
    `    uint256 private constant ${name} = ${toWord(value)};`;
  const points = keyConstants(key).map((point) => Object.entries(point).map(declare).join("\n"));
  const hash = `    bytes32 private constant VERIFYING_KEY_HASH = ${hashVerifyingKey(key)};`;
  return readTemplate("src/Verifier.sol.in")
    .replace("{{origin}}", firstPhase === "known" ? KNOWN_PTAU_NOTICE : ORIGIN_NOTICES[keyOrigin])
    .replace("{{pairing gas}}", numberLiteral(pairingGas))
    .replace("    // {{verifying key}}", [hash, ...points].join("\n\n"));
}

/** The Solidity library of the deploy scripts. It gets the probe and bounds of `fitPairingGas`, so that the two agree. */
export function generateScriptLibrary(): string {
  return readTemplate("script/Verifiers.sol.in")
    .replace("{{ethereum price}}", numberLiteral(ETHEREUM_PRICE))
    .replace("{{min pairing gas}}", numberLiteral(MIN_PAIRING_GAS))
    .replace("{{max pairing gas}}", numberLiteral(MAX_PAIRING_GAS))
    .replace("{{pairing probe}}", PAIRING_PROBE);
}

function numberLiteral(value: bigint): string {
  return `${value}`.replace(/\B(?=(\d{3})+$)/g, "_");
}

/** Every file that these contracts are made of. The origin is only a comment, and changes no bytecode. */
export function contractSources(
  key: VerifyingKey,
  origin?: Partial<KeyTrust>,
  names: readonly ContractName[] = ["verifier", "multiSchnorrVerifier", "quorumAccount"],
  pairingGas?: bigint,
): Files {
  return withImports(names.map(sourcePath), { "src/Verifier.sol": generateVerifier(key, origin, pairingGas) });
}

/** Every file of `foundry/`, with the templates filled in, and what they import of OpenZeppelin. */
export function projectSources(key: VerifyingKey, origin: KeyTrust): Files {
  const paths = readdirSync(TEMPLATE_DIR, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.startsWith("."))
    .map((entry) => relative(TEMPLATE_DIR, posix.join(entry.parentPath, entry.name)).replace(/\.in$/, ""));
  return withImports(paths, {
    "src/Verifier.sol": generateVerifier(key, origin),
    "script/Verifiers.sol": generateScriptLibrary(),
  });
}

/** The files at these paths of a project, and all that they import. Those in `given` are not read from disk. */
export function withImports(paths: string[], given: Files): Files {
  const files: Files = {};
  const add = (path: string): void => {
    if (path in files) return;
    const content = given[path] ?? readSource(path);
    files[path] = content;
    if (path.endsWith(".sol")) importsOf(path, content).forEach(add);
  };
  paths.forEach(add);
  return files;
}

/** The project's paths of what a Solidity file imports. */
function importsOf(path: string, source: string): string[] {
  const remappings = SETTINGS.remappings.map((remapping) => remapping.split("=") as [string, string]);
  return [...source.matchAll(/^import\s[^;"]*"([^"]+)"/gm)].map(([, target = ""]) => {
    const remapping = remappings.find(([prefix]) => target.startsWith(prefix));
    return remapping ? target.replace(...remapping) : posix.join(posix.dirname(path), target);
  });
}

function readSource(path: string): string {
  if (!path.startsWith(OPENZEPPELIN.copied) || !path.endsWith(".sol")) return readTemplate(path);
  const manifest = import.meta.resolve("@openzeppelin/contracts/package.json");
  return readFileSync(new URL(path.slice(OPENZEPPELIN.copied.length), manifest), "utf8");
}

function readTemplate(path: string): string {
  return readFileSync(TEMPLATE_DIR + path, "utf8");
}
