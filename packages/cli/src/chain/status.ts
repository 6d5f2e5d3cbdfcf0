// Compares a folder with its contract.

import * as action from "@msig/chain/actions/status";
import { checkChainId } from "@msig/chain/contract/state";
import { type NodeOptions, openClient } from "@msig/chain/open";
import { readProof, readProposal, readSet, readVerifyingKey } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { advise } from "../advice/index.ts";
import { readKnownCommittee, unverifiedOriginWarning } from "../folder/committee.ts";
import { findDestination } from "../folder/deployment.ts";
import { type NextKey, type NextOptions, resolveNextCommittee } from "./next-committee.ts";

export interface StatusOptions extends NodeOptions, NextOptions {
  /** The contract, by default the one in the folder's `deployment.json`. */
  address?: string;
  /** The threshold that the contract should have. By default, any that the set can reach. */
  threshold?: bigint | string;
  /** The path of a proposal, in place of the folder's. */
  proposal?: string;
}

export interface Status extends Omit<action.Status, "contract"> {
  multiSchnorrVerifier: string;
  /** The next committee's key. It is set when a rotation changes the verifier, or when that key was verified. */
  nextKey?: NextKey;
}

export async function readStatus(dir: string, options: StatusOptions): Promise<Status> {
  const destination = await findDestination(dir, options.address);
  // These two reads throw if the set or the verifying key is missing or damaged, which the later read would tolerate.
  await Promise.all([readSet(dir), readVerifyingKey(dir)]);
  const client = await openClient(options);
  checkChainId(client, folderFile(dir, "deployment"), destination.chainId);

  // A file that cannot be read becomes a failed check, like one that the contract would refuse.
  const unread: Status["checks"] = {};
  const read = <Value>(check: keyof typeof unread, reading: Promise<Value>): Promise<Value | undefined> =>
    reading.catch((error) => {
      unread[check] = action.failedCheck(error, { advise });
      return undefined;
    });
  const [proposalPath, proofPath] = [options.proposal ?? folderFile(dir, "proposal"), folderFile(dir, "proof")];
  const hasProposal = options.proposal !== undefined || (await exists(proposalPath));
  const proposal = hasProposal ? await read("proposal", readProposal(proposalPath)) : undefined;
  const proof = (await exists(proofPath)) ? await read("proof", readProof(proofPath)) : undefined;
  const next = await read("next", resolveNextCommittee({ chainId: client.chainId, proposal }, options));

  const values = { ...options, proposal, proof, next, knownCommittee: await readKnownCommittee(dir), advise };
  const { contract, ...status } = await action.readStatus(client, {
    ...values,
    contract: destination.multiSchnorrVerifier,
  });
  const checks = { ...status.checks, ...unread };
  const result = {
    ...status,
    ok: status.ok && Object.keys(unread).length === 0,
    multiSchnorrVerifier: contract,
    checks,
  };
  if (!next || proposal?.primaryType !== "Rotate") return result;
  if (!next.key.verified) {
    if (proposal.message.verifier === status.verifier) return result;
    options.onWarning?.(`The verifier changes. ${unverifiedOriginWarning(options.next as string)}`);
  }
  return { ...result, nextKey: next.key };
}
