import { describeProposal, type Proposal, readKeyFile, readProposal, unlockKeyFile } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { toJson } from "@msig/ts-api/encoding";
import { MsigError } from "@msig/ts-api/errors";
import { claimsToBeEvent } from "@msig/ts-api/proposal/event";
import { proposalJson, proposalMessage, refuseEnvelope } from "@msig/ts-api/proposal/proposal";
import { summarizeProposal } from "@msig/ts-api/proposal/summary";
import { type Command, Option } from "commander";
import { action, type Context } from "../action.ts";
import { UsageError } from "../failure.ts";
import { addNextKeyOptions, type CeremonyKeyFlags, parseNextKeyFlags } from "../flags/ceremony.ts";
import { addNextOption } from "../flags/contract.ts";
import { addMessageOptions, addProposalOption, type MessageFlags, requiredMessage } from "../flags/message.ts";
import { addRpcOption, optionalNode, type RpcFlags } from "../flags/node.ts";
import { addTokenOption, readToken } from "../flags/token.ts";
import { addPasswordOption, KEY_PASSWORD } from "../password/flags.ts";
import { getPassword } from "../password/key-file.ts";
import { fetchProposal, resolveHash } from "../steps/pending-proposals.ts";
import { confirm } from "../terminal/confirm.ts";

/**
 * The printed signature includes its proposal only if the line then stays within this many bytes, so that it fits in a
 * chat message and in one atomic write to a pipe.
 */
const MAX_LINE_BYTES = 4000;

const EXAMPLES = [
  'msig sign --key validator.key --msg "Hello world" > signature.json',
  "msig sign --key validator.key --proposal proposal.json --to http://127.0.0.1:8080",
  "msig sign --key validator.key --from http://127.0.0.1:8080 0x1c9f52e07ab4d836",
];

interface Flags extends MessageFlags, RpcFlags, CeremonyKeyFlags {
  next?: string;
  allowUnsafeKey?: boolean;
  key: string;
  yes?: boolean;
  blind?: boolean;
  to?: string;
  from?: string;
  tokenFile?: string;
}

/** Checks the proposal, shows what it means and asks the validator to confirm. Returns the message to sign. */
async function review({ options, dir, work, note }: Context<Flags>, proposal: Proposal): Promise<Uint8Array> {
  if (proposal.primaryType === "Attest" && claimsToBeEvent(proposal.message.payload) && !options.blind) {
    throw new MsigError("BLIND_SIGNING", "The proposal attests to an event, and nothing here shows that it happened.", {
      hint: "Leave events to `msig validator`. To see this one, and sign it once you have checked the source chain, add --blind.",
    });
  }
  const { publicKey } = await readKeyFile(options.key);
  const { next, allowUnsafeKey } = options;
  // A signer connects to a node only when `--rpc-url` is given, and never because MSIG_RPC_URL is set.
  const node = options.rpcUrl === undefined ? undefined : optionalNode(options);
  const { reviewProposal } = await import("../chain/review.ts");
  const findings = await reviewProposal(dir, proposal, {
    ...node,
    next,
    nextKey: parseNextKeyFlags(options),
    allowUnsafeKey,
    ...work,
  });
  note([...describeProposal(proposal), "", ...summarizeProposal(proposal, { ...findings, publicKey })].join("\n"));
  if (!options.yes) await confirm("Sign this?", work.signal);
  return proposalMessage(proposal);
}

/** The proposal from `--proposal` or from the service of `--from`. Undefined when a plain message is to be signed. */
async function proposalToSign(
  { options, args, work }: Context<Flags>,
  service?: ServiceClient,
): Promise<Proposal | undefined> {
  const [hash] = args;
  if (options.from === undefined && hash === undefined) {
    return options.proposal === undefined ? undefined : readProposal(options.proposal);
  }
  if (options.from === undefined)
    throw new UsageError("An argument is given, but no --from.", "Give a message with --msg.");
  if (!service || hash === undefined)
    throw new UsageError("--from needs a proposal's hash.", "Copy it from `msig inbox`.");
  return fetchProposal(service, await resolveHash(service, hash, work), { ...work, toSign: true });
}

function checkChainFlags(options: Flags): void {
  const { rpcUrl, fallbackRpcUrl, next, proposal, from } = options;
  if (parseNextKeyFlags(options) && rpcUrl === undefined) {
    throw new UsageError("--zkey needs a chain, to compare the key with the verifier's code.", "Add --rpc-url.");
  }
  if (rpcUrl === undefined && (fallbackRpcUrl ?? next) !== undefined) {
    throw new UsageError("--next and --fallback-rpc-url need a chain.", "Add --rpc-url.");
  }
  if (rpcUrl !== undefined && (proposal ?? from) === undefined)
    throw new UsageError("--rpc-url checks a proposal, and none is given.");
}

export function define(command: Command): void {
  command
    .description("Sign a message or a proposal with one validator's key, and print the signature as one line of JSON.")
    .argument("[hash]", "with --from: the proposal, as `msig inbox` prints it, or its digest")
    .requiredOption("--key <file>", "the key file, from `msig keygen --out`");
  addMessageOptions(command);
  addProposalOption(command, "a file from `msig tx`, whose meaning is shown first");
  command
    .option("--yes", "do not ask before signing a proposal; needed when there is no terminal")
    .option("--blind", "sign a raw EIP-712 envelope, or attest to an event unchecked");
  addRpcOption(command, "first make the checks of `msig status`, through this JSON-RPC URL");
  addNextOption(command);
  addNextKeyOptions(command);
  addPasswordOption(command, KEY_PASSWORD);
  command.option("--to <url>", "also post the signature to this `msig serve`");
  const from = new Option("--from <url>", "fetch the proposal from this `msig serve`, and post the signature there");
  command.addOption(from.conflicts(["msg", "text", "msgFile", "proposal", "to"]));
  addTokenOption(command);
  action<Flags>(command, EXAMPLES, async (context) => {
    const { options, work, note } = context;
    checkChainFlags(options);
    const to = options.from ?? options.to;
    const service = to === undefined ? undefined : new ServiceClient(to, { token: await readToken(options) });
    const proposal = await proposalToSign(context, service);
    const message = proposal ? await review(context, proposal) : await requiredMessage(options);
    if (!proposal && !options.blind) refuseEnvelope(message);
    const { key, suite } = await unlockKeyFile(
      options.key,
      () => getPassword(context, KEY_PASSWORD, options.key),
      work,
    );
    // `blind` skips the library's own refusal of a raw proposal: that check was made above, before the password prompt.
    const signed = key.sign(message, suite, { blind: true });
    if (service) {
      const { m, signedWeight, threshold, status } = await service.postSignature(signed, { proposal, ...work });
      note(`Posted. ${m} has a signed weight of ${signedWeight} and needs ${threshold}: it is ${status}.`);
    }
    const whole = proposal && { ...signed, proposal: proposalJson(proposal) };
    const line = whole && Buffer.byteLength(toJson(whole)) <= MAX_LINE_BYTES ? whole : signed;
    return { json: line, lines: [toJson(line)] };
  });
}
