// Runs solc in a child process, since a compilation would block this one for seconds.

import { dirname } from "node:path";
import type { VerifyingKey } from "@msig/ts-api";
import type { JsonFragment } from "ethers";
import { ContractsError } from "../errors.ts";
import { SOLC } from "../tools/locate.ts";
import { runTool } from "../tools/run.ts";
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

/** Returns what solc prints for these arguments and this standard input. */
async function runSolc(args: string[], input?: string, signal?: AbortSignal): Promise<string> {
  const script = SOLC.path === process.execPath ? [] : [SOLC.path];
  // Bun obeys a bunfig.toml and a .env in its working directory, so solc must not start in the user's.
  const options = { cwd: dirname(SOLC.path), env: SOLC.env, input, signal };
  const { ok, stdout, stderr } = await runTool(process.execPath, [...script, ...args], options);
  if (!ok) throw new ContractsError("TOOL_FAILED", `solc failed:\n${stderr.trim()}`);
  return stdout;
}

/** Gives solc a standard JSON input, and returns its standard JSON output. */
export async function compileStandardJson(input: string, signal?: AbortSignal): Promise<SolcOutput> {
  return JSON.parse(await runSolc(["--standard-json"], input, signal));
}

/** solc's version with its commit and platform, as "0.8.39+commit.12345678.Emscripten.clang". */
export async function solcLongVersion(signal?: AbortSignal): Promise<string> {
  const answer = await runSolc(["--version"], undefined, signal);
  const version = /^Version: ([\d.]+\+commit\.[0-9a-f]+\S*)$/m.exec(answer)?.[1];
  if (!version) throw new ContractsError("TOOL_FAILED", `solc did not tell its version:\n${answer.trim()}`);
  return version;
}

/** Compiles the named contracts for a key. Unlike `compileContracts`, it uses no cache. */
export async function compileAfresh<Name extends ContractName>(
  key: VerifyingKey,
  names: Name[],
  pairingGas: bigint,
  signal?: AbortSignal,
): Promise<Record<Name, Artifact>> {
  const outputs = ["abi", "evm.bytecode.object", "evm.deployedBytecode.object"];
  const selection = names.map((name) => [sourcePath(name), { [CONTRACTS[name]]: outputs }]);
  const input = standardJson(contractSources(key, undefined, names, pairingGas), Object.fromEntries(selection));
  const { contracts, errors = [] } = await compileStandardJson(input, signal);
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
