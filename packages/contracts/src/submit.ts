import { hashMessage, type QuorumProof, type WorkOptions } from "@msig/ts-api";
import { folderFile, toWord } from "@msig/ts-api/internal";
import { Interface } from "ethers";
import { Chain, type ChainOptions, RevertError } from "./chain.ts";
import { parseAddress, readDeployment } from "./deployment.ts";
import { ContractsError } from "./errors.ts";

/** What the client uses of `MultiSchnorrVerifier`, so that sending a proof needs no compiler. */
const CONTRACT = new Interface([
  "function verify(uint256[8] proof, bytes message, uint256 root, uint256 sumValid)",
  "function threshold() view returns (uint256)",
  "function merkleRoot() view returns (uint256)",
  "event ProofVerified(bytes message, uint256 merkleRoot, uint256 messageFr, uint256 sumValid)",
  "error InsufficientSignatures()",
  "error InvalidMerkleRoot()",
  "error ProofInvalid()",
  "error PublicInputNotInField()",
]);

export interface SubmitOptions extends ChainOptions, WorkOptions {
  /** The `MultiSchnorrVerifier`. By default the one in the folder's `deployment.json`. */
  address?: string;
}

/** From the receipt and its `ProofVerified` event. */
export interface Submission {
  chainId: bigint;
  multiSchnorrVerifier: string;
  transactionHash: string;
  blockNumber: number;
  gasUsed: number;
  messageHex: string;
  signedWeight: bigint;
}

/** Sends a proof to the folder's contract. Nothing is sent unless a simulation passes. */
export async function submit(dir: string, proof: QuorumProof, options: SubmitOptions): Promise<Submission> {
  const { chainId, multiSchnorrVerifier } =
    options.address === undefined
      ? await readDeployment(dir)
      : { chainId: undefined, multiSchnorrVerifier: parseAddress(options.address, "The contract") };
  using chain = await Chain.connect(options);
  if (chainId !== undefined && chainId !== chain.id) {
    const summary = `${folderFile(dir, "deployment")} is for chain ${chainId}, but the node serves chain ${chain.id}.`;
    throw new ContractsError("WRONG_CONTRACT", summary, {
      hint: "Give that chain's RPC URL, or name a contract on this one with --multiSchnorrVerifier.",
    });
  }
  options.onProgress?.({ stage: "submitting the proof", done: 0, total: 1 });
  return await submitProof(chain, multiSchnorrVerifier, proof);
}

export async function submitProof(chain: Chain, address: string, proof: QuorumProof): Promise<Submission> {
  const [root, m, signedWeight] = proof.input;
  if (BigInt(m) !== BigInt(hashMessage(proof.messageHex))) {
    throw new ContractsError("INVALID_PROOF", "The proof's messageHex is not the message that it proves.", {
      hint: "It was edited. Make it again with `msig prove`.",
    });
  }
  // A call to an address without code succeeds, so the contract has to show itself first.
  const state = {
    threshold: await readGetter(chain, address, "threshold"),
    root: await readGetter(chain, address, "merkleRoot"),
  };

  const data = CONTRACT.encodeFunctionData("verify", [proof.proof, proof.messageHex, root, signedWeight]);
  const simulated = await chain.simulate({ to: address, data }).catch((error) => {
    throw error instanceof RevertError ? explainRevert(error, proof, state) : error;
  });
  await chain.requireFunds(simulated);
  const receipt = await chain.send(simulated);

  const event = receipt.logs
    .filter((log) => log.address === address)
    .map((log) => CONTRACT.parseLog(log))
    .find((log) => log?.name === "ProofVerified");
  if (!event) throw notOurContract(`Transaction ${receipt.hash} succeeded, but ${address} emitted no ProofVerified.`);
  return {
    chainId: chain.id,
    multiSchnorrVerifier: address,
    transactionHash: receipt.hash,
    blockNumber: receipt.blockNumber,
    gasUsed: Number(receipt.gasUsed),
    messageHex: event.args.message,
    signedWeight: event.args.sumValid,
  };
}

async function readGetter(chain: Chain, address: string, name: string): Promise<bigint> {
  const call = { to: address, data: CONTRACT.encodeFunctionData(name) };
  const result = await chain
    .read((provider) => provider.call(call))
    .catch((error) => {
      if (!(error instanceof RevertError)) throw error;
    });
  if (result?.length === 66) return BigInt(result);
  throw notOurContract(`There is no MultiSchnorrVerifier at ${address} on chain ${chain.id}.`);
}

function notOurContract(summary: string): ContractsError {
  return new ContractsError("WRONG_CONTRACT", summary, {
    hint: "Use the address that deployment.json calls multiSchnorrVerifier, or run `msig deploy` if the chain was reset.",
  });
}

function explainRevert(
  revert: RevertError,
  { input: [root, , signedWeight] }: QuorumProof,
  contract: { threshold: bigint; root: bigint },
): ContractsError {
  const name = revert.data.length === 10 ? CONTRACT.getError(revert.data)?.name : undefined;
  const refusal = (reason: string, hint: string): ContractsError =>
    new ContractsError("REVERTED", `The contract refuses the proof (${name}): ${reason}. Nothing was sent.`, { hint });
  switch (name) {
    case "InsufficientSignatures":
      return refusal(
        `its signed weight is ${BigInt(signedWeight)}, and the threshold is ${contract.threshold}`,
        "Collect more signatures, and prove again.",
      );
    case "InvalidMerkleRoot":
      return refusal(
        `it is for the set with root ${root}, and the contract holds ${toWord(contract.root)}`,
        "Prove with the contract's set, or have its owner call updateMerkleRoot.",
      );
    case "ProofInvalid":
      return refusal(
        "it was made with the keys of another setup than the contract's verifier, or it was altered",
        "If `msig verify` accepts it, prove with the keys that the contract was deployed from, or run `msig deploy` again.",
      );
    case "PublicInputNotInField":
      return refusal("one of its inputs is not a field element", "It was edited. Make it again with `msig prove`.");
    default:
      return revert;
  }
}
