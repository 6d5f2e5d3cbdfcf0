// `proposal.json`: an EIP-712 message, together with the next set if it is a rotation.

import { toHex } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import { Json, writeJson } from "../files/json.ts";
import { withLock } from "../files/lock.ts";
import { checkOutputs } from "../files/output/protect.ts";
import { holdsContent } from "../files/output/target.ts";
import { type Proposal, proposalJson, proposalMessage } from "../proposal/proposal.ts";
import { parseTypedData } from "../proposal/typed-data.ts";

export interface WriteProposalOptions {
  /** Whether to replace a file with other content. A function decides from the proposal that is in the file. */
  force?: boolean | ((present: Proposal) => boolean);
}

async function readValue(path: string): Promise<unknown> {
  return JSON.parse((await Json.read(path, "Make it with `msig tx`.")).stringify());
}

/**
 * Imports `parseProposal` on demand. It loads the curve code, which only a rotation's set needs, and which would
 * otherwise slow the start of every proof.
 */
async function parse(value: unknown, source?: string): Promise<Proposal> {
  return (await import("../proposal/parse.ts")).parseProposal(value, source);
}

/** Reads a proposal, and checks it as `parseProposal` does. */
export async function readProposal(path: string): Promise<Proposal> {
  return parse(await readValue(path), path);
}

/** Reads a proposal as `parseTypedData` does, without a rotation's set. */
export async function readTypedData(path: string): Promise<Proposal> {
  return parseTypedData(await readValue(path), path);
}

/** Reads a proposal in order to prove or submit it. A rotation's set may be missing, and is checked if it is there. */
export async function readProposalToSend(path: string): Promise<Proposal> {
  const value = await readValue(path);
  return Object(value).nextSet === undefined ? parseTypedData(value, path) : parse(value, path);
}

/**
 * Checks a proposal and writes it. Validators may be signing the proposal that is already in the file, so a different
 * one is replaced only with `force`.
 */
export async function writeProposal(
  path: string,
  proposal: Proposal,
  options: WriteProposalOptions = {},
): Promise<void> {
  const { force = false } = options;
  const checked = await parse(proposalJson(proposal));
  // This check comes first because the error below suggests `force`, and not even `force` replaces a key or a set.
  checkOutputs([path], { inputs: [], dirs: [] });
  const mayReplace = async (): Promise<boolean> => {
    if (force === true || !holdsContent(path)) return true;
    const present = await readTypedData(path).catch(() => undefined);
    if (!present) return false;
    return toHex(proposalMessage(present)) === toHex(proposalMessage(checked)) || (force !== false && force(present));
  };
  await withLock(path, async () => {
    if (await mayReplace()) return writeJson(path, proposalJson(checked));
    throw new MsigError("FILE_EXISTS", `${path} already exists, and is not this proposal.`, {
      hint: "Name another file, or set `force` to replace it. What was signed stays valid either way.",
      data: { reason: "proposalFileExists", path },
    });
  });
}
