// What the build has compiled, so that a deployment need not wait seconds for solc. It is a cache: if it is missing, or is
// of other sources, settings or another solc, it is passed over.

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
  /** Of all that solc was given, with the key's constants left out. */
  fingerprint: string;
  /** solc's long version, which `bin/solc.js` reads so that it can answer `--version` without loading the compiler. */
  compiler: string;
  /** The verifier's is for some key, and is here only if its form assembles to just what solc made. */
  artifacts: Partial<Record<ContractName, Artifact>>;
}

function fingerprintOf(key: VerifyingKey): string {
  const input = standardJson(contractSources(key, undefined, NAMES), {});
  const keyless = input.replace(/\b((?:ALPHA|NEG_[A-Z]+|IC\d)_[XY]\w*|VERIFYING_KEY_HASH) = 0x\w+/g, "$1");
  return createHash("sha256").update(`${SOLC_VERSION} ${keyless}`).digest("hex");
}

function read(key: VerifyingKey): Prebuilt["artifacts"] | undefined {
  const fingerprint = fingerprintOf(key);
  try {
    const stored: Prebuilt = JSON.parse(readFileSync(PATH, "utf8"));
    return stored.fingerprint === fingerprint && stored.compiler ? stored.artifacts : undefined;
  } catch {
    return undefined;
  }
}

/** A verifier's constructor only copies its code out, so all that differs between two is one push of that code's length. */
function withCode({ abi, bytecode, deployedBytecode }: Artifact, code: string): Artifact {
  const pushLength = (hex: string): string => `61${(hex.length / 2 - 1).toString(16).padStart(4, "0")}80`;
  const loader = bytecode.slice(0, 2 - deployedBytecode.length).replace(pushLength(deployedBytecode), pushLength(code));
  return { abi, bytecode: loader + code.slice(2), deployedBytecode: code };
}

export function prebuilt(name: ContractName, key: VerifyingKey, pairingGas: bigint): Artifact | undefined {
  const artifact = read(key)?.[name];
  return artifact && name === "verifier" ? withCode(artifact, assembleVerifier(key, pairingGas)) : artifact;
}

/** `key` is any sound one. */
export async function prebuild(key: VerifyingKey): Promise<void> {
  if (read(key)) return;
  const { verifier, ...artifacts } = await compileAfresh(key, NAMES, MIN_PAIRING_GAS);
  const fitsForm = assembleVerifier(key, MIN_PAIRING_GAS) === verifier.deployedBytecode;
  const stored: Prebuilt = {
    fingerprint: fingerprintOf(key),
    compiler: await solcLongVersion(),
    artifacts: { ...artifacts, ...(fitsForm && { verifier }) },
  };
  await writeText(PATH, JSON.stringify(stored));
}
