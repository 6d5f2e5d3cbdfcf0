import type { Call } from "@msig/ts-api";
import { type Command, Option } from "commander";
import { action, addCommonOptions, type Context } from "../../action.ts";
import { UsageError } from "../../failure.ts";
import { addUnsafeKeyOption } from "../../flags/contract.ts";
import { addMessageOptions, type MessageFlags, requiredMessage } from "../../flags/message.ts";
import { thresholdOption } from "../../flags/threshold.ts";
import { parseCall, readBatch } from "./calls.ts";
import { addProposalOptions, type ProposalFlags, proposeAndReport } from "./propose.ts";

const EXAMPLES = {
  call: [
    'msig tx call --to $TOKEN "transfer(address,uint256)" $PAYEE 1000000 --rpc-url http://127.0.0.1:8545',
    "msig tx call --to $PAYEE --value 1.5ether --deadline 36h --rpc-url http://127.0.0.1:8545",
    "msig tx call --batch payroll.json --out payroll.proposal.json --rpc-url http://127.0.0.1:8545",
  ],
  rotate: ['msig tx rotate --next next-committee --threshold ">2/3" --rpc-url http://127.0.0.1:8545 --dir committee'],
  attest: ["msig tx attest --contract $INBOX --msg-file payload.bin --rpc-url http://127.0.0.1:8545"],
  approve: ["msig tx approve $SAFE_TX_HASH --rpc-url http://127.0.0.1:8545"],
};

interface CallFlags extends ProposalFlags {
  to?: string;
  value?: string;
  data?: string;
  batch?: string;
  simulate: boolean;
}

interface RotateFlags extends ProposalFlags {
  next: string;
  threshold: string;
  verifier?: string;
  trustVerifier?: boolean;
  allowUnsafeKey?: boolean;
}

async function readCalls({ options, args: [signature, ...args] }: Context<CallFlags>): Promise<Call[]> {
  const { to, value, data, batch } = options;
  if (signature !== undefined && (batch ?? data) !== undefined) {
    throw new UsageError("A function cannot be given along with --data or --batch.");
  }
  if (batch !== undefined) return readBatch(batch);
  if (to === undefined) throw new UsageError("No call is given.", "Give --to ADDRESS, or --batch FILE.");
  return [parseCall({ to, value, data, function: signature, args })];
}

function defineCall(command: Command): void {
  command
    .description("Propose that the account makes a call, or a batch of them. They are simulated first.")
    .argument("[function]", 'a signature such as "transfer(address,uint256)"')
    .argument("[arguments...]", "its arguments; write a list or a tuple as JSON")
    .option("--to <address>", "whom the account calls")
    .option("--value <amount>", "ether to send: wei, or with a unit as in 1.5ether")
    .option("--data <hex>", "the calldata, in place of a function")
    .addOption(new Option("--batch <file>", "a JSON file of calls").conflicts(["to", "value", "data"]))
    .option("--no-simulate", "propose calls even if they would fail now");
  addProposalOptions(command, { ordered: true });
  action<CallFlags>(command, EXAMPLES.call, async (context) => {
    const { simulate } = context.options;
    return proposeAndReport(context, { primaryType: "Execute", calls: await readCalls(context), simulate });
  });
}

function defineRotate(command: Command): void {
  command
    .description("Propose the next set, threshold and verifier. A rotation that would lock the account is refused.")
    .requiredOption("--next <folder>", "the next committee's folder, with validators.json and its keys")
    .addOption(thresholdOption("the next threshold").makeOptionMandatory())
    .option("--verifier <address>", "by default the present one if it fits, or else the next folder's")
    .option("--trust-verifier", "without a node, take --verifier on trust");
  addUnsafeKeyOption(command);
  addProposalOptions(command, { ordered: true });
  action<RotateFlags>(command, EXAMPLES.rotate, (context) => {
    const { next, threshold, verifier, trustVerifier, allowUnsafeKey } = context.options;
    return proposeAndReport(context, {
      primaryType: "Rotate",
      next,
      threshold,
      verifier,
      trustVerifier,
      allowUnsafeKey,
    });
  });
}

function defineAttest(command: Command): void {
  command.description("Propose a payload for a contract's requireQuorum. The message is the payload.");
  addMessageOptions(command);
  addProposalOptions(command, { ordered: false });
  action<ProposalFlags & MessageFlags>(command, EXAMPLES.attest, async (context) =>
    proposeAndReport(context, { primaryType: "Attest", payload: await requiredMessage(context.options) }),
  );
}

function defineApprove(command: Command): void {
  command
    .description("Propose that the account signs a hash through ERC-1271, such as a Safe transaction's or an order's.")
    .argument("<hash>", "0x and 64 hex digits");
  addProposalOptions(command, { ordered: false });
  action<ProposalFlags>(command, EXAMPLES.approve, (context) =>
    proposeAndReport(context, { primaryType: "Approve", hash: context.args[0] as string }),
  );
}

export function define(command: Command): void {
  const examples = Object.values(EXAMPLES).flatMap((all) => all.slice(0, 1));
  addCommonOptions(command, examples).description("Write a proposal for validators to sign. It needs no wallet.");
  defineCall(command.command("call"));
  defineRotate(command.command("rotate"));
  defineAttest(command.command("attest"));
  defineApprove(command.command("approve"));
}
