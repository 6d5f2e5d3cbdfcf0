import type { Hex, KeyOrigin, VerifyingKey, WorkOptions } from "@msig/ts-api";
import { temporaryFolder } from "@msig/ts-api/internal";
import { AbiCoder } from "ethers";
import { ContractsError } from "./errors.ts";
import { forge } from "./forge.ts";
import { buildFiles, writeFiles } from "./project.ts";
import { SOLC_VERSION } from "./tools.ts";

const ANVIL_CHAIN_ID = 31_337n;

interface VerifierResult {
  chainId: bigint;
  verifier: string;
  verifyingKey: VerifyingKey;
  keyOrigin: KeyOrigin;
}

interface DeployResult extends VerifierResult {
  multiSchnorrVerifier: string;
  account?: string;
  threshold: bigint;
  root: Hex;
  owner?: string;
}

export interface EtherscanOptions extends WorkOptions {
  apiKey: string;
  /** The API of an explorer that speaks Etherscan's protocol. By default Foundry's choice for the chain. */
  apiUrl?: string;
}

/** Has `forge verify-contract` publish the source of each contract. For this, forge downloads a solc of its own. */
export async function publishSource(deployed: DeployResult | VerifierResult, options: EtherscanOptions): Promise<void> {
  const { apiKey, apiUrl, signal, onProgress } = options;
  const { chainId, verifier } = deployed;
  if (chainId === ANVIL_CHAIN_ID && apiUrl === undefined) {
    throw new ContractsError("INVALID_ARGUMENT", `Chain ${chainId} is a local chain, which has no Etherscan.`, {
      hint: "Leave out the API key, or name an explorer with --etherscan-url.",
    });
  }
  using project = temporaryFolder();
  await writeFiles(project.path, buildFiles(deployed.verifyingKey, deployed.keyOrigin));

  const contracts = [[verifier, "src/Verifier.sol:Verifier"]];
  if ("multiSchnorrVerifier" in deployed) {
    const { multiSchnorrVerifier, account, threshold, root, owner } = deployed;
    const name = account ? "QuorumAccount" : "MultiSchnorrVerifier";
    const args = [verifier, threshold, root, ...(account ? [] : [owner])];
    const types = ["address", "uint256", "uint256", "address"].slice(0, args.length);
    const encoded = AbiCoder.defaultAbiCoder().encode(types, args);
    contracts.push([multiSchnorrVerifier, `src/${name}.sol:${name}`, "--constructor-args", encoded]);
  }
  const flags = ["--chain", `${chainId}`, "--compiler-version", SOLC_VERSION, "--verifier", "etherscan", "--watch"];
  // The key goes through the environment, where other users of the machine cannot read it.
  const env = { ETHERSCAN_API_KEY: apiKey, ...(apiUrl && { VERIFIER_URL: apiUrl }) };
  for (const [done, contract] of contracts.entries()) {
    onProgress?.({ stage: "publishing the source", done, total: contracts.length });
    const { ok, stderr } = await forge(project.path, ["verify-contract", ...contract, ...flags], { env, signal });
    if (ok) continue;
    const words = stderr.trim().replaceAll(apiKey, "…");
    throw new ContractsError("TOOL_FAILED", `forge could not publish ${contract[1]}:\n${words}`, {
      hint: "The contracts are deployed. To try again, run `forge verify-contract` in a project from `msig contracts`.",
    });
  }
}
