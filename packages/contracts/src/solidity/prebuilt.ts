// prebuilt.json holds the contracts as the build compiled them, so that a deployment need not wait seconds for solc. It is
// a cache, and is ignored if it is missing or was made from other sources, other settings or another solc.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { VerifyingKey } from "@msig/ts-api";
import { writeText } from "@msig/ts-api/files/output/write";
import { SOLC_VERSION } from "../tools/locate.ts";
import { assembleVerifier } from "../verifier/code.ts";
import { MIN_PAIRING_GAS } from "../verifier/pairing-gas.ts";
import { type Artifact, compileAfresh, solcLongVersion } from "./solc.ts";
import { CONTRACTS, type ContractName, contractSources, standardJson } from "./sources.ts";

const PATH = fileURLToPath(new URL("../../prebuilt.json", import.meta.url));
const NAMES = Object.keys(CONTRACTS) as ContractName[];

interface Prebuilt {
  /** A hash of solc's version and its whole input, with the verifying key's constants left out. */
  fingerprint: string;
  /** solc's long version, which `bin/solc.js` reads so that it can answer `--version` without loading the compiler. */
  compiler: string;
  /** The verifier is compiled for a placeholder key. It is stored only if `assembleVerifier` reproduces solc's code. */
  artifacts: Partial<Record<ContractName, Artifact>>;
}

function fingerprintOf(key: VerifyingKey): string {
  const input = standardJson(contractSources(key, undefined, NAMES), {});
  const keyless = input.replace(/\b((?:ALPHA|NEG_[A-Z]+|IC\d)_[XY]\w*|VERIFYING_KEY_HASH) = 0x\w+/g, "$1");
  return createHash("sha256").update(`${SOLC_VERSION} ${keyless}`).digest("hex");
}

function readArtifacts(key: VerifyingKey): Prebuilt["artifacts"] | undefined {
  const fingerprint = fingerprintOf(key);
  try {
    const stored: Prebuilt = JSON.parse(readFileSync(PATH, "utf8"));
    return stored.fingerprint === fingerprint ? stored.artifacts : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Returns the verifier's artifact with another runtime code. Its constructor only copies that code out, so the only change
 * to the constructor is the push of the code's length.
 */
function withRuntimeCode({ abi, bytecode, deployedBytecode }: Artifact, code: string): Artifact {
  const pushLength = (hex: string): string => `61${(hex.length / 2 - 1).toString(16).padStart(4, "0")}80`;
  const constructorCode = bytecode
    .slice(0, 2 - deployedBytecode.length)
    .replace(pushLength(deployedBytecode), pushLength(code));
  return { abi, bytecode: constructorCode + code.slice(2), deployedBytecode: code };
}

/** Returns a contract's artifact without running solc, or undefined if the cache cannot provide it. */
export function prebuiltArtifact(name: ContractName, key: VerifyingKey, pairingGas: bigint): Artifact | undefined {
  const artifact = readArtifacts(key)?.[name];
  return artifact && name === "verifier" ? withRuntimeCode(artifact, assembleVerifier(key, pairingGas)) : artifact;
}

/** Writes prebuilt.json, unless it is up to date. `key` is a placeholder, and any well-formed key will do. */
export async function prebuild(key: VerifyingKey): Promise<void> {
  if (readArtifacts(key)) return;
  const { verifier, ...artifacts } = await compileAfresh(key, NAMES, MIN_PAIRING_GAS);
  const fitsForm = assembleVerifier(key, MIN_PAIRING_GAS) === verifier.deployedBytecode;
  const stored: Prebuilt = {
    fingerprint: fingerprintOf(key),
    compiler: await solcLongVersion(),
    artifacts: { ...artifacts, ...(fitsForm && { verifier }) },
  };
  await writeText(PATH, JSON.stringify(stored));
}
