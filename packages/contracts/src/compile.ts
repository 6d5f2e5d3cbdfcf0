import type { VerifyingKey } from "@msig/ts-api";
import { hashVerifyingKey } from "@msig/ts-api/internal";
import type { JsonFragment } from "ethers";
import { ContractsError } from "./errors.ts";
import { MIN_PAIRING_GAS } from "./pairing-gas.ts";
import { CONTRACTS, type ContractName, contractSources, sourcePath, standardJson } from "./sources.ts";
import { runTool, SOLC } from "./tools.ts";

export interface Artifact {
  abi: JsonFragment[];
  /** The creation code, without constructor arguments. */
  bytecode: string;
  /** The code on chain, with zeros for immutables. Only the account and the receiver have any. */
  deployedBytecode: string;
}

const PLAIN = ["verifier", "multiSchnorrVerifier"] as const;

export type Artifacts<Name extends ContractName = (typeof PLAIN)[number]> = Record<Name, Artifact>;

interface SolcContract {
  abi: JsonFragment[];
  evm: Record<"bytecode" | "deployedBytecode", { object: string }>;
}

interface SolcOutput {
  errors?: { severity: string; formattedMessage: string }[];
  contracts?: Record<string, Record<string, SolcContract>>;
}

/** What this process has compiled. */
const compiled = new Map<string, Artifact>();

/**
 * Compiles contracts for a key: by default the verifier and `MultiSchnorrVerifier`. solc is slow, so it reads only those
 * in `names` that this process has not compiled before. `pairingGas` comes from `fitPairingGas`.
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
  const missing = names.filter((name) => !compiled.has(idOf(name)));
  if (missing.length > 0) {
    const artifacts = await runSolc(key, missing, pairingGas, signal);
    for (const name of missing) compiled.set(idOf(name), artifacts[name]);
  }
  return Object.fromEntries(names.map((name) => [name, compiled.get(idOf(name))])) as Artifacts<Name>;
}

/** In a process of its own, so as not to block this one. */
async function runSolc<Name extends ContractName>(
  key: VerifyingKey,
  names: Name[],
  pairingGas: bigint,
  signal?: AbortSignal,
): Promise<Artifacts<Name>> {
  const outputs = ["abi", "evm.bytecode.object", "evm.deployedBytecode.object"];
  const selection = names.map((name) => [sourcePath(name), { [CONTRACTS[name]]: outputs }]);
  const input = standardJson(contractSources(key, undefined, names, pairingGas), Object.fromEntries(selection));
  const { ok, stdout, stderr } = await runTool(process.execPath, [SOLC, "--standard-json"], { input, signal });
  if (!ok) throw new ContractsError("TOOL_FAILED", `solc failed:\n${stderr.trim()}`);

  const { contracts, errors = [] }: SolcOutput = JSON.parse(stdout);
  const artifact = (name: Name): Artifact => {
    const contract = contracts?.[sourcePath(name)]?.[CONTRACTS[name]];
    if (!contract || errors.some((error) => error.severity === "error")) {
      const messages = errors.map((error) => error.formattedMessage).join("\n");
      throw new ContractsError("TOOL_FAILED", `solc did not compile ${CONTRACTS[name]}:\n${messages}`);
    }
    const { abi, evm } = contract;
    return { abi, bytecode: `0x${evm.bytecode.object}`, deployedBytecode: `0x${evm.deployedBytecode.object}` };
  };
  return Object.fromEntries(names.map((name) => [name, artifact(name)])) as Artifacts<Name>;
}
