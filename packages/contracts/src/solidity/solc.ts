import type { VerifyingKey } from "@msig/ts-api";
import type { JsonFragment } from "ethers";
import { ContractsError } from "../errors.ts";
import { runTool, SOLC } from "../tools.ts";
import { CONTRACTS, type ContractName, contractSources, sourcePath, standardJson } from "./sources.ts";

export interface Artifact {
  abi: JsonFragment[];
  /** The creation code, without constructor arguments. */
  bytecode: string;
  /** The code on chain, with zeros for immutables. Only the account and the receiver have any. */
  deployedBytecode: string;
}

interface SolcContract {
  abi: JsonFragment[];
  evm: Record<"bytecode" | "deployedBytecode", { object: string }>;
}

interface SolcOutput {
  errors?: { severity: string; formattedMessage: string }[];
  contracts?: Record<string, Record<string, SolcContract>>;
}

/** In a process of its own, so as not to block this one. */
export async function runSolc<Name extends ContractName>(
  key: VerifyingKey,
  names: Name[],
  pairingGas: bigint,
  signal?: AbortSignal,
): Promise<Record<Name, Artifact>> {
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
  return Object.fromEntries(names.map((name) => [name, artifact(name)])) as Record<Name, Artifact>;
}
