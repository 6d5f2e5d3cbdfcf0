// Publishes the source of deployed contracts: what to send for each, and where.

import type { FirstPhase, Hex, KeyOrigin, VerifyingKey, WorkOptions } from "@msig/ts-api";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { AbiCoder } from "ethers";
import { ContractsError } from "../errors.ts";
import { solcLongVersion } from "../solidity/solc.ts";
import { CONTRACTS, type ContractName, contractSources, sourcePath, standardJson } from "../solidity/sources.ts";
import { recogniseVerifier } from "../verifier/code.ts";
import { verifyOnExplorer } from "./client.ts";

const ANVIL_CHAIN_ID = 31_337n;
const ETHERSCAN_API = "https://api.etherscan.io/v2/api";

export interface DeployedContracts {
  chainId: bigint;
  verifier: string;
  verifyingKey: VerifyingKey;
  keyOrigin: KeyOrigin;
  firstPhase?: FirstPhase;
  /** The verifier's runtime code on the chain, which holds its pairing gas. */
  verifierCode: string;
  /** The contract that uses the verifier is this or `account`, if there is one. The rest are its constructor's arguments. */
  multiSchnorrVerifier?: string;
  account?: string;
  threshold?: bigint;
  root?: Hex;
  owner?: string;
}

export interface EtherscanOptions extends WorkOptions {
  apiKey: string;
  /** The API of an explorer that speaks Etherscan's protocol. By default Etherscan's own. */
  apiUrl?: string;
}

interface Instance {
  contract: ContractName;
  address: string;
  /** Hex, without 0x. */
  constructorArguments: string;
}

/** Sends each contract's source to the explorer, and waits for its verdict. One that is already verified passes. */
export async function publishSource(deployed: DeployedContracts, options: EtherscanOptions): Promise<void> {
  const { apiKey, apiUrl, signal, onProgress } = options;
  const { chainId, verifier, verifyingKey, keyOrigin, firstPhase, verifierCode } = deployed;
  if (!apiKey) throw new ContractsError("INVALID_ARGUMENT", "The explorer's API key is empty.");
  const explorer = { url: explorerUrl(chainId, apiUrl), apiKey, signal };
  const recognised = recogniseVerifier(verifierCode);
  if (recognised?.keyHash !== hashVerifyingKey(verifyingKey)) {
    throw new ContractsError("KEY_MISMATCH", `The code at ${verifier} is not msig's verifier for this key.`, {
      hint: "Publish with the key that it was deployed for.",
    });
  }

  const instances = instancesOf(deployed);
  // Explorers name a compiler by its version and commit, without the platform.
  const compiler = `v${(await solcLongVersion(signal)).replace(/(?<=commit\.\w+)\..*/, "")}`;
  for (const [done, { contract, ...instance }] of instances.entries()) {
    onProgress?.({ stage: "publishing the source", done, total: instances.length });
    const files = contractSources(verifyingKey, { keyOrigin, firstPhase }, [contract], recognised.pairingGas);
    const input = standardJson(files, { "*": { "*": ["abi", "evm.bytecode", "evm.deployedBytecode", "metadata"] } });
    const name = `${sourcePath(contract)}:${CONTRACTS[contract]}`;
    await verifyOnExplorer(explorer, { ...instance, name, input, compiler });
  }
}

function explorerUrl(chainId: bigint, apiUrl: string | undefined): URL {
  if (chainId === ANVIL_CHAIN_ID && apiUrl === undefined) {
    throw new ContractsError("INVALID_ARGUMENT", `Chain ${chainId} is a local chain, which has no Etherscan.`, {
      hint: "Leave out the API key, or give the URL of an explorer's API.",
      data: { reason: "noExplorer" },
    });
  }
  const given = apiUrl ?? ETHERSCAN_API;
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    // The error leaves the URL out, since it may hold an API key.
    throw new ContractsError("INVALID_ARGUMENT", "The explorer's URL is not an http or https URL.", {
      hint: "Give the URL of its API, such as https://explorer.example/api.",
      data: { reason: "badExplorerUrl" },
    });
  }
  if (!url.searchParams.has("chainid")) url.searchParams.set("chainid", `${chainId}`);
  return url;
}

function instancesOf(deployed: DeployedContracts): Instance[] {
  const { verifier, multiSchnorrVerifier, account, threshold, root, owner } = deployed;
  const ofVerifier: Instance = { contract: "verifier", address: verifier, constructorArguments: "" };
  const address = account ?? multiSchnorrVerifier;
  if (address === undefined) return [ofVerifier];
  const values = [verifier, threshold, root, ...(account ? [] : [owner])];
  if (values.includes(undefined)) {
    const needed = account ? "threshold and root" : "threshold, root and owner";
    throw new ContractsError(
      "INVALID_ARGUMENT",
      `Publishing ${address} needs the ${needed} that it was deployed with.`,
    );
  }
  const types = ["address", "uint256", "uint256", "address"].slice(0, values.length);
  const constructorArguments = AbiCoder.defaultAbiCoder().encode(types, values).slice(2);
  return [ofVerifier, { contract: account ? "quorumAccount" : "multiSchnorrVerifier", address, constructorArguments }];
}
