import { parseAddress } from "@msig/chain/address";
import type { Finality } from "@msig/chain/client/finality";
import type { NodeOptions } from "@msig/chain/open";
import { unlockKeyFile } from "@msig/ts-api";
import { startValidator, type ValidatorOptions } from "@msig/validator";
import type { Command } from "commander";
import { action, type Context } from "../../action.ts";
import { UsageError } from "../../failure.ts";
import { addLogOption } from "../../flags/daemon.ts";
import { addRpcOption, type RpcFlags, requiredNode } from "../../flags/node.ts";
import { readToken } from "../../flags/token.ts";
import { duration, portNumber, repeated } from "../../flags/values.ts";
import { readKnownCommittee } from "../../folder/committee.ts";
import { addPasswordOption, KEY_PASSWORD } from "../../password/flags.ts";
import { getPassword } from "../../password/key-file.ts";
import { table } from "../../terminal/format.ts";
import { exitIfStopped } from "../../terminal/interrupt.ts";
import { requireValidRotation } from "./rotation.ts";
import { addSourceOptions, finality, type SourceFlags, sourceOf } from "./source.ts";

const COMMON = "msig validator --key validator.key --journal journal.sqlite --to $SERVICE --rpc-url $NODE --contract";
const EXAMPLES = [
  `${COMMON} $INBOX --source-rpc-url $SOURCE_NODE --emitter $OUTBOX --event "Sent(uint256,address,address,bytes)" --from-block 0`,
  `${COMMON} $ACCOUNT --policy policy.js --dir committee --port 9100`,
];

interface Flags
  extends RpcFlags,
    SourceFlags,
    Pick<ValidatorOptions, "journal" | "clearHalt" | "host" | "port" | "logLevel"> {
  key: string;
  to: string[];
  tokenFile?: string[];
  contract: string;
  destinationFinality?: Finality;
  policy?: string;
  policyTimeout?: number;
  pollEvery?: number;
}

async function servicesOf({ to, tokenFile = [] }: Flags): Promise<ValidatorOptions["services"]> {
  if (tokenFile.length > 1 && tokenFile.length !== to.length) {
    const hint = "Give one for all, or one for each --to, in order. An empty file, such as /dev/null, means none.";
    throw new UsageError(`There are ${to.length} services and ${tokenFile.length} token files.`, hint);
  }
  // Each file is read only once, since it may be a pipe.
  const files = tokenFile.length > 0 ? tokenFile : [undefined];
  const tokens = await Promise.all(files.map((file) => readToken({ tokenFile: file })));
  return to.map((url, at) => ({ url, token: tokens[tokens.length > 1 ? at : 0] || undefined }));
}

function policyOf({ options, dir }: Context<Flags>, node: NodeOptions): ValidatorOptions["policy"] {
  if (options.policy === undefined) return undefined;
  return {
    module: options.policy,
    timeoutMs: options.policyTimeout,
    presentSize: async () => (await readKnownCommittee(dir)).set,
    checkRotation: (rotation, signal) => requireValidRotation(dir, rotation, { ...node, signal }),
  };
}

export function define(command: Command): void {
  command
    .description("Sign unattended: each final event of a source chain, and the proposals that a policy allows.")
    .requiredOption("--key <file>", "the key file, from `msig keygen --out`")
    .requiredOption("--journal <file>", "the record of all that this key signs here; keep it")
    .requiredOption("--to <url>", "a service to post to; repeat it for more", repeated)
    .option(
      "--token-file <file>",
      "the services' token, or repeated, each one's in order (default: $MSIG_TOKEN)",
      repeated,
    )
    .requiredOption("--contract <address>", "the contract that the signatures are for, which gives the epoch");
  addRpcOption(command, "the JSON-RPC URL of that contract's chain (default: $MSIG_RPC_URL)");
  addPasswordOption(command, KEY_PASSWORD);
  addSourceOptions(command);
  command
    .option("--destination-finality <when>", "when a delivery is final (default: as --finality)", finality)
    .option("--policy <file>", "a module that decides which pending proposals to sign")
    .option("--policy-timeout <time>", "how long it may take for one (default: 10s)", duration)
    .option("--port <port>", "serve /healthz, /readyz and /metrics; 0 takes any free one", portNumber)
    .option("--host <address>", "where to serve them (default: 127.0.0.1)")
    .option("--poll-every <time>", "how often to ask the nodes and services (default: 2s)", duration)
    .option("--clear-halt", "go on after a reorganisation past finality, once you have looked into it");
  addLogOption(command);
  action<Flags>(command, EXAMPLES, async (context) => {
    const { options, work } = context;
    const [node, source, services] = [requiredNode(options), sourceOf(options), await servicesOf(options)];
    const contract = parseAddress(options.contract, "The contract");
    const destination = { ...node, contract, finality: options.destinationFinality ?? options.finality ?? "finalized" };
    const start = async (): ReturnType<typeof startValidator> => {
      const signer = await unlockKeyFile(options.key, () => getPassword(context, KEY_PASSWORD, options.key), {
        signal: work.signal,
      });
      const policy = policyOf(context, node);
      return startValidator({ ...options, signer, services, destination, source, policy, pollMs: options.pollEvery });
    };
    const validator = await exitIfStopped(work.signal, start());
    const { publicKey, url, halt } = validator;
    const rows = { contract, journal: options.journal, ...(url && { health: `${url}/healthz` }) };
    const haltHint = options.clearHalt
      ? "The run that met this halt had --clear-halt too. Start once without it, and only then with it."
      : "It signs nothing until it is started with --clear-halt.";
    const halted = halt === undefined ? [] : [`HALTED: ${halt}`, haltHint];
    const json = { publicKey, contract, journal: options.journal, url, halted: halt !== undefined };
    return { json, lines: [`Validating as ${publicKey}`, ...table(rows), ...halted], running: validator };
  });
}
