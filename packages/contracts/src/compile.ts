import type { VerifyingKey } from "@msig/ts-api";
import type { JsonFragment } from "ethers";
import { ContractsError } from "./errors.ts";
import { contractSources, SETTINGS } from "./sources.ts";
import { runTool, SOLC } from "./tools.ts";

export interface Artifact {
  abi: JsonFragment[];
  /** The creation code, without constructor arguments. */
  bytecode: string;
}

export interface Artifacts {
  verifier: Artifact;
  multiSchnorrVerifier: Artifact;
}

interface SolcOutput {
  errors?: { severity: string; formattedMessage: string }[];
  contracts?: Record<string, Record<string, { abi: JsonFragment[]; evm: { bytecode: { object: string } } }>>;
}

/** Compiles both contracts for a key in one run of solc, which has a process of its own so as not to block this one. */
export async function compileContracts(key: VerifyingKey, signal?: AbortSignal): Promise<Artifacts> {
  const input = JSON.stringify({
    language: "Solidity",
    sources: Object.fromEntries(Object.entries(contractSources(key)).map(([path, content]) => [path, { content }])),
    settings: { ...SETTINGS, outputSelection: { "*": { "*": ["abi", "evm.bytecode.object"] } } },
  });
  const { ok, stdout, stderr } = await runTool(process.execPath, [SOLC, "--standard-json"], { input, signal });
  if (!ok) throw new ContractsError("TOOL_FAILED", `solc failed:\n${stderr.trim()}`);

  const { contracts, errors = [] }: SolcOutput = JSON.parse(stdout);
  const artifact = (name: string): Artifact => {
    const contract = contracts?.[`src/${name}.sol`]?.[name];
    if (!contract || errors.some((error) => error.severity === "error")) {
      const messages = errors.map((error) => error.formattedMessage).join("\n");
      throw new ContractsError("TOOL_FAILED", `solc did not compile ${name}:\n${messages}`);
    }
    return { abi: contract.abi, bytecode: `0x${contract.evm.bytecode.object}` };
  };
  return { verifier: artifact("Verifier"), multiSchnorrVerifier: artifact("MultiSchnorrVerifier") };
}
