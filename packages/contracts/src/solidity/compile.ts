import type { VerifyingKey } from "@msig/ts-api";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { MIN_PAIRING_GAS } from "../verifier/pairing-gas.ts";
import { prebuiltArtifact } from "./prebuilt.ts";
import { type Artifact, compileAfresh } from "./solc.ts";
import type { ContractName } from "./sources.ts";

export type { Artifact };

export interface CompileOptions {
  /** The verifier's gas limit for its pairing, from `fitPairingGas`. By default it is Ethereum's. */
  pairingGas?: bigint;
  signal?: AbortSignal;
}

/** The artifacts that this process has already compiled or read. */
const cache = new Map<string, Artifact>();

/**
 * Returns the named contracts, compiled for a key. solc is slow, so it runs only for those that neither the build nor
 * this process has compiled before.
 *
 * @example
 * const { verifier, quorumAccount } = await compileContracts(key, ["verifier", "quorumAccount"], { signal });
 */
export async function compileContracts<Name extends ContractName>(
  key: VerifyingKey,
  names: readonly Name[],
  { pairingGas = MIN_PAIRING_GAS, signal }: CompileOptions = {},
): Promise<Record<Name, Artifact>> {
  // Only the verifier depends on the key and the pairing gas.
  const cacheKey = (name: Name): string => (name === "verifier" ? `${hashVerifyingKey(key)} ${pairingGas}` : name);
  const uncached = (): Name[] => names.filter((name) => !cache.has(cacheKey(name)));
  for (const name of uncached()) {
    const artifact = prebuiltArtifact(name, key, pairingGas);
    if (artifact) cache.set(cacheKey(name), artifact);
  }
  const missing = uncached();
  if (missing.length > 0) {
    const artifacts = await compileAfresh(key, missing, pairingGas, signal);
    for (const name of missing) cache.set(cacheKey(name), artifacts[name]);
  }
  return Object.fromEntries(names.map((name) => [name, cache.get(cacheKey(name))])) as Record<Name, Artifact>;
}
