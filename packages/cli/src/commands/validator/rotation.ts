import { readStatus } from "@msig/chain/actions/status";
import type { Rotation } from "@msig/chain/contract/rotation";
import { ChainError } from "@msig/chain/errors";
import { type NodeOptions, openClient } from "@msig/chain/open";
import { readKnownCommittee } from "../../folder/committee.ts";

/**
 * Checks a rotation for a validator that signs unattended. Nobody is there to read a warning, so the folder must hold
 * the present committee's set and verifying key, and every check of `msig status` must pass outright.
 */
export async function requireValidRotation(dir: string, rotation: Rotation, node: NodeOptions): Promise<void> {
  const [knownCommittee, client] = [await readKnownCommittee(dir), await openClient(node)];
  if (!knownCommittee.set || !knownCommittee.keyHash) {
    const summary = `${dir} lacks the present set or its verifying key, so a rotation cannot be checked.`;
    throw new ChainError("FILE_NOT_FOUND", summary);
  }
  const { checks } = await readStatus(client, {
    proposal: rotation,
    knownCommittee,
    contract: rotation.domain.verifyingContract,
  });
  const failed = Object.entries(checks).find(([, { ok, code }]) => ok !== true || code === "ALREADY_DONE");
  if (failed)
    throw new ChainError("KEY_MISMATCH", `The rotation fails the check of its ${failed[0]}: ${failed[1].detail}`);
}
