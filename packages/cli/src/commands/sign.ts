import { describeProposal, type Proposal, readKeyFile, readProposal, unlockKeyFile } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { proposalJson, proposalMessage, refuseEnvelope, summarizeProposal, toJson } from "@msig/ts-api/internal";
import { type Command, Option } from "commander";
import { action, type Context } from "../action.ts";
import { addNextOption, addRpcOption, optionalNode, type RpcFlags } from "../chain/flags.ts";
import { confirm } from "../confirm.ts";
import { UsageError } from "../failure.ts";
import { addMessageOptions, addProposalOption, type MessageOptions, requiredMessage } from "../options.ts";
import { addPasswordOption, getPassword, KEY_PASSWORD } from "../password.ts";
import { addTokenOption, readToken } from "../service.ts";

/** A line carries its proposal only while it still fits a chat message, and one atomic write to a pipe. */
const LONGEST_LINE = 4000;

const EXAMPLES = [
  'msig sign --key validator.key --msg "Hello world" > signature.json',
  "msig sign --key validator.key --proposal proposal.json --to http://127.0.0.1:8080",
];

interface Options extends MessageOptions, RpcFlags {
  next?: string;
  allowUnsafeKey?: boolean;
  key: string;
  yes?: boolean;
  blind?: boolean;
  to?: string;
  tokenFile?: string;
}

/** Returns the proposal's message, once the validator has seen what it means. */
async function review({ options, dir, work, note }: Context<Options>, proposal: Proposal): Promise<Uint8Array> {
  const { publicKey } = await readKeyFile(options.key);
  const { next, allowUnsafeKey } = options;
  // Only the flag, and never the environment, takes a signer online.
  const node = options.rpcUrl === undefined ? undefined : optionalNode(options);
  const { reviewProposal } = await import("../folder/review.ts");
  const findings = await reviewProposal(dir, proposal, { ...node, next, allowUnsafeKey, ...work });
  note([...describeProposal(proposal), "", ...summarizeProposal(proposal, { ...findings, publicKey })].join("\n"));
  if (!options.yes) await confirm("Sign this?", work.signal);
  return proposalMessage(proposal);
}

function checkChainFlags({ rpcUrl, fallbackRpcUrl, next, proposal }: Options): void {
  if (rpcUrl === undefined && (fallbackRpcUrl ?? next) !== undefined) {
    throw new UsageError("--next and --fallback-rpc-url need a chain.", "Add --rpc-url.");
  }
  if (rpcUrl !== undefined && proposal === undefined)
    throw new UsageError("--rpc-url checks a proposal, and none is given.");
}

export function define(command: Command): void {
  command
    .description("Sign a message or a proposal with one validator's key, and print the signature as one line of JSON.")
    .requiredOption("--key <file>", "the key file, from `msig keygen --out`");
  addMessageOptions(command);
  addProposalOption(command, "a file from `msig tx`, whose meaning is shown first");
  command
    .option("--yes", "do not ask before signing a proposal; needed when there is no terminal")
    .addOption(new Option("--blind", "sign a raw EIP-712 envelope, whatever it authorises").conflicts("proposal"));
  addRpcOption(command, "first make the checks of `msig status`, through this JSON-RPC URL");
  addNextOption(command);
  addPasswordOption(command, KEY_PASSWORD);
  command.option("--to <url>", "also post the signature to this `msig serve`");
  addTokenOption(command);
  action<Options>(command, EXAMPLES, async (context) => {
    const { options, work, note } = context;
    checkChainFlags(options);
    const { to } = options;
    const service = to === undefined ? undefined : new ServiceClient(to, { token: await readToken(options) });
    const proposal = options.proposal === undefined ? undefined : await readProposal(options.proposal);
    const message = proposal ? await review(context, proposal) : await requiredMessage(options);
    if (!proposal && !options.blind) refuseEnvelope(message);
    const { key, suite } = await unlockKeyFile(
      options.key,
      () => getPassword(context, KEY_PASSWORD, options.key),
      work,
    );
    // The checks are made above, before the password is asked for.
    const signed = key.sign(message, suite, { blind: true });
    if (service) {
      const { m, signedWeight, threshold, status } = await service.postSignature(signed, { proposal, ...work });
      note(`Posted. ${m} has a signed weight of ${signedWeight} and needs ${threshold}: it is ${status}.`);
    }
    const whole = proposal && { ...signed, proposal: proposalJson(proposal) };
    const line = whole && Buffer.byteLength(toJson(whole)) <= LONGEST_LINE ? whole : signed;
    return { json: line, lines: [toJson(line)] };
  });
}
