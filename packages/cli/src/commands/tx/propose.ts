// The flags and the report that all four kinds of proposal share.

import { describeProposal, hashMessage } from "@msig/ts-api";
import { parseWord, toHex } from "@msig/ts-api/encoding";
import { folderFile } from "@msig/ts-api/files/folder";
import { proposalJson, proposalMessage } from "@msig/ts-api/proposal/proposal";
import { type Command, InvalidArgumentError } from "commander";
import type { Context, Report } from "../../action.ts";
import { type FolderRequest, type ProposeOptions, propose } from "../../chain/propose.ts";
import { addContractOption } from "../../flags/contract.ts";
import { addRpcOption, optionalNode, type RpcFlags } from "../../flags/node.ts";

const SECONDS_IN: Record<string, bigint> = { s: 1n, m: 60n, h: 3600n, d: 86_400n, w: 604_800n };
/**
 * A timestamp this large is refused as being in milliseconds: as seconds it is in the year 5138, and as milliseconds in
 * 1973.
 */
const TIMESTAMP_LIMIT = 10n ** 11n;

export interface ProposalFlags extends Omit<ProposeOptions, "address">, RpcFlags {
  contract?: string;
}

function wholeNumber(text: string): bigint {
  const value = parseWord(text);
  if (value === undefined) throw new InvalidArgumentError("Give a whole number.");
  return value;
}

function parseDeadline(text: string): ProposeOptions["deadline"] {
  const [, count, unit = ""] = /^(\d{1,9})([smhdw])$/.exec(text) ?? [];
  if (count) return { after: BigInt(count) * (SECONDS_IN[unit] as bigint) };
  if (/^\d+$/.test(text) && BigInt(text) < TIMESTAMP_LIMIT) return BigInt(text);
  // A time must have its zone, or it would mean something else on each machine. The day is compared after parsing,
  // because `Date` takes February 30 for a day in March.
  const day = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/.exec(text)?.[1];
  if (day && Date.parse(text) >= 0 && new Date(day).toISOString().startsWith(day)) {
    return BigInt(Math.floor(Date.parse(text) / 1000));
  }
  throw new InvalidArgumentError(
    "Give a span such as 90m, 36h or 7d, a time such as 2030-01-31T12:00Z, or seconds since 1970.",
  );
}

/** `ordered` is true for calls and rotations, which run in nonce order and so take `--nonce` and `--deadline`. */
export function addProposalOptions(command: Command, { ordered }: { ordered: boolean }): void {
  addRpcOption(command, "the chain's JSON-RPC URL (default: $MSIG_RPC_URL); with neither, nothing is checked on chain");
  addContractOption(command);
  command
    .option("--chain-id <id>", "by default deployment.json's, or else the node's", wholeNumber)
    .option("--epoch <number>", "by default the contract's", wholeNumber);
  if (ordered) {
    command
      .option("--nonce <number>", "by default the contract's; a later one queues the proposal", wholeNumber)
      .option(
        "--deadline <time>",
        "a span such as 36h, or a time such as 2030-01-31T12:00Z (default: 7d)",
        parseDeadline,
      );
  }
  command
    .option("--out <file>", "the file to write (default: proposal.json in the folder)")
    .option("--force", "replace a proposal that could still run");
}

export async function proposeAndReport(
  { options, dir, work, declareOutputs }: Context<ProposalFlags>,
  request: FolderRequest,
): Promise<Report> {
  declareOutputs([options.out ?? folderFile(dir, "proposal")]);
  const settings = { ...options, ...optionalNode(options), address: options.contract, ...work };
  const { proposal, files } = await propose(dir, request, settings);
  const message = proposalMessage(proposal);
  return {
    json: {
      ...proposalJson(proposal),
      nextSet: undefined,
      messageHex: toHex(message),
      m: hashMessage(message),
      file: files[0],
      files,
    },
    lines: [
      ...describeProposal(proposal),
      `Wrote ${files.join(", ")}. Each validator signs with \`msig sign --key FILE --proposal ${files[0]}\``,
    ],
  };
}
