import { describeProposal, type Proposal, readKeyFile, readProposal, unlockKeyFile } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { proposalJson, proposalMessage, refuseEnvelope, toJson } from "@msig/ts-api/internal";
import { type Command, Option } from "commander";
import { action, type Context } from "../action.ts";
import { confirm } from "../confirm.ts";
import { addMessageOptions, addProposalOption, type MessageOptions, requiredMessage } from "../options.ts";
import { addPasswordOption, getPassword, KEY_PASSWORD } from "../password.ts";
import { addTokenOption, readToken } from "../service.ts";

/** A line carries its proposal only while it still fits a chat message, and one atomic write to a pipe. */
const LONGEST_LINE = 4000;

const EXAMPLES = [
  'msig sign --key validator.key --msg "Hello world" > signature.json',
  "msig sign --key validator.key --proposal proposal.json --to http://127.0.0.1:8080",
];

interface Options extends MessageOptions {
  key: string;
  yes?: boolean;
  blind?: boolean;
  to?: string;
  tokenFile?: string;
}

/** Returns the proposal's message, once the validator has seen what it means. */
async function review({ options, dir, work, note }: Context<Options>, proposal: Proposal): Promise<Uint8Array> {
  const { publicKey } = await readKeyFile(options.key);
  note(describeProposal(proposal).join("\n"));
  if (proposal.primaryType === "Rotate") {
    const slot = proposal.nextSet?.validators.findIndex((validator) => validator.publicKey === publicKey) ?? -1;
    note(slot < 0 ? "Your key is not in the next set." : `Your key is in slot ${slot} of the next set.`);
    const { describeVerifier } = await import("@msig/chain");
    note(await describeVerifier(dir, proposal));
    note("A wrong verifier can empty or lock the account, and this command cannot check one. Before you sign, run");
    note("`msig status --proposal FILE`, and for a new verifier add `--next DIR`, a folder that you set up yourself.");
  }
  if ("deadline" in proposal.message && proposal.message.deadline < Date.now() / 1000) {
    work.onWarning("By this machine's clock, the deadline has passed.");
  }
  if (!options.yes) await confirm("Sign this?", work.signal);
  return proposalMessage(proposal);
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
  addPasswordOption(command, KEY_PASSWORD);
  command.option("--to <url>", "also post the signature to this `msig serve`");
  addTokenOption(command);
  action<Options>(command, EXAMPLES, async (context) => {
    const { options, work, note } = context;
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
