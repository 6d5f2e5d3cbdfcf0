import type { Check } from "@msig/chain";
import type { Command } from "commander";
import { action } from "../action.ts";
import { readStatus, type Status, type StatusOptions } from "../chain/status.ts";
import { addNextKeyOptions, type CeremonyKeyFlags, parseNextKeyFlags } from "../flags/ceremony.ts";
import { addContractOption, addNextOption } from "../flags/contract.ts";
import { addRpcOption, type RpcFlags, requiredNode } from "../flags/node.ts";
import { thresholdOption } from "../flags/threshold.ts";
import { contributorName, describeFirstPhase } from "../reports/keys.ts";
import { table } from "../terminal/format.ts";

type Flags = RpcFlags &
  CeremonyKeyFlags & { contract?: string } & Pick<StatusOptions, "threshold" | "proposal" | "next" | "allowUnsafeKey">;

const EXAMPLES = [
  "msig status --rpc-url http://127.0.0.1:8545 --dir committee",
  "msig status --proposal rotation.json --next next-committee --rpc-url http://127.0.0.1:8545",
  "msig status --proposal rotation.json --zkey final.zkey --ptau phase1.ptau --contribution HASH --rpc-url http://127.0.0.1:8545",
];

const LABELS: Record<string, string> = { verifyingKey: "verifying key", next: "next committee" };

function show({ ok, detail }: Check): string {
  return `${ok === null ? "unknown" : ok ? "ok" : "MISMATCH"}: ${detail}`;
}

function showKey(key: NonNullable<Status["nextKey"]>, vouched: boolean): string[] {
  const { verifyingKeyHash, origin, firstPhase, ptauHash, contributions, verified } = key;
  const listed = contributions.map(({ hash, kind, name }, index) => [
    `contribution ${index + 1}`,
    `${hash} (${kind}, ${contributorName(name)})`,
  ]);
  const rows = {
    "verifying key": verifyingKeyHash,
    origin,
    ...(origin === "ceremony" && { "first phase": describeFirstPhase(firstPhase, vouched) }),
    ...(ptauHash && { ".ptau hash": ptauHash }),
    ...(listed.length > 0 ? Object.fromEntries(listed) : { contributions: "none" }),
  };
  const heading = verified
    ? "The key that you gave was verified against the next set's circuit and the .ptau:"
    : "The verifier changes. The next folder's record claims this of its key:";
  return [heading, ...table(rows)];
}

export function define(command: Command): void {
  command.description(
    "Compare the folder's verifying key, set, proposal and proof with the contract. Exits with 1 on a mismatch.",
  );
  addRpcOption(command);
  addContractOption(command);
  command
    .addOption(thresholdOption("the threshold that the contract should have"))
    .option("--proposal <file>", "the proposal to check (default: proposal.json in the folder)");
  addNextOption(command);
  addNextKeyOptions(command);
  action<Flags>(command, EXAMPLES, async ({ options, dir, work }) => {
    const status = await readStatus(dir, {
      ...options,
      nextKey: parseNextKeyFlags(options),
      ...requiredNode(options),
      address: options.contract,
      ...work,
    });
    const { ok, chainId, multiSchnorrVerifier, verifier, epoch, nonce, checks, nextKey } = status;
    const rows = {
      contract: multiSchnorrVerifier,
      verifier,
      ...(epoch !== undefined && { epoch, nonce }),
      ...Object.fromEntries(Object.entries(checks).map(([name, check]) => [LABELS[name] ?? name, show(check)])),
    };
    const kind = epoch === undefined ? "MultiSchnorrVerifier" : "account";
    const heading = `The folder ${ok ? "matches" : "does not match"} the ${kind} on chain ${chainId}`;
    const key = nextKey ? showKey(nextKey, options.ptauHash !== undefined) : [];
    return { json: status, lines: [heading, ...table(rows), ...key], refused: !ok };
  });
}
