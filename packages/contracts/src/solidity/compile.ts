import type { VerifyingKey } from "@msig/ts-api";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { MIN_PAIRING_GAS } from "../verifier/pairing-gas.ts";
import { prebuilt } from "./prebuilt.ts";
import { type Artifact, compileAfresh } from "./solc.ts";
import type { ContractName } from "./sources.ts";

export type { Artifact };

const PLAIN = ["verifier", "multiSchnorrVerifier"] as const;

export type Artifacts<Name extends ContractName = (typeof PLAIN)[number]> = Record<Name, Artifact>;

/** What this process has compiled. */
const compiled = new Map<string, Artifact>();

/**
 * Compiles contracts for a key: by default the verifier and `MultiSchnorrVerifier`. solc is slow, so it reads only those
 * in `names` that neither the build nor this process has compiled before. `pairingGas` comes from `fitPairingGas`.
 *
 * @example
 * const { verifier, quorumAccount } = await compileContracts(key, signal, ["verifier", "quorumAccount"]);
 */
export async function compileContracts<Name extends ContractName = (typeof PLAIN)[number]>(
  key: VerifyingKey,
  signal?: AbortSignal,
  names: readonly Name[] = PLAIN as readonly ContractName[] as Name[],
  pairingGas: bigint = MIN_PAIRING_GAS,
): Promise<Artifacts<Name>> {
  // No other contract depends on the key or on the pairing gas.
  const idOf = (name: Name): string => (name === "verifier" ? `${hashVerifyingKey(key)} ${pairingGas}` : name);
  for (const name of names.filter((name) => !compiled.has(idOf(name)))) {
    const artifact = prebuilt(name, key, pairingGas);
    if (artifact) compiled.set(idOf(name), artifact);
  }
  const missing = names.filter((name) => !compiled.has(idOf(name)));
  if (missing.length > 0) {
    const artifacts = await compileAfresh(key, missing, pairingGas, signal);
    for (const name of missing) compiled.set(idOf(name), artifacts[name]);
  }
  return Object.fromEntries(names.map((name) => [name, compiled.get(idOf(name))])) as Artifacts<Name>;
}
