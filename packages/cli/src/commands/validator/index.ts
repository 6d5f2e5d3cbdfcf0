import { parseAddress } from "@msig/chain/address";
import type { Finality } from "@msig/chain/client/finality";
import type { NodeOptions } from "@msig/chain/open";
import { type Hex, unlockKeyFile } from "@msig/ts-api";
import { startValidator, type ValidatorOptions } from "@msig/validator";
import { type Command, InvalidArgumentError } from "commander";
import { EventFragment, toBeHex } from "ethers";
import { action, type Context } from "../../action.ts";
import { requireSoundRotation } from "../../chain/review.ts";
import { UsageError } from "../../failure.ts";
import { addRpcOption, type RpcFlags, requiredNode, urlsIn } from "../../flags/node.ts";
import { addLogOption, duration, portNumber, readToken } from "../../flags/token.ts";
import { repeated } from "../../flags/values.ts";
import { readHoldings } from "../../folder/committee.ts";
import { addPasswordOption, getPassword, KEY_PASSWORD } from "../../password/read.ts";
import { table } from "../../terminal/format.ts";
import { exitIfStopped } from "../../terminal/interrupt.ts";

const COMMON = "msig validator --key validator.key --journal journal.sqlite --to $SERVICE --contract";
const EXAMPLES = [
  `${COMMON} $INBOX --emitter $OUTBOX --event "Sent(uint256,address,address,bytes)" --from-block 0`,
  `${COMMON} $ACCOUNT --policy policy.js --dir committee --port 9100`,
];

type Filter = NonNullable<ValidatorOptions["source"]>["filter"];

interface Flags extends RpcFlags, Pick<ValidatorOptions, "journal" | "clearHalt" | "host" | "port" | "logLevel"> {
  key: string;
  to: string[];
  tokenFile?: string[];
  contract: string;
  sourceRpcUrl?: string[];
  emitter?: string;
  event?: Hex;
  topic?: Filter;
  fromBlock?: number;
  finality?: Finality;
  destinationFinality?: Finality;
  policy?: string;
  policyTimeout?: number;
  pollEvery?: number;
}

function blockNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Give a block's number.");
  return Number(text);
}

function finality(text: string): Finality {
  if (text === "finalized" || text === "safe") return text;
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("Give finalized, safe, or a number of blocks on top.");
  return Number(text);
}

function firstTopic(text: string): Hex {
  if (/^0x[0-9a-f]{64}$/i.test(text)) return text.toLowerCase() as Hex;
  try {
    const event = EventFragment.from(text.trim().replace(/;$/, ""));
    if (!event.anonymous) return event.topicHash as Hex;
  } catch {
    // It is refused below.
  }
  throw new InvalidArgumentError(
    'Give a signature such as "Sent(uint256,address,bytes)", or its hash. An anonymous event has none.',
  );
}

/** Shorter hex is refused, since a number is padded on the left and a `bytes4` on the right. */
function topicFilter(text: string, earlier: Filter = {}): Filter {
  const [, at, value] = /^([123])=(\d{1,78}|0x[0-9a-f]{40}|0x[0-9a-f]{64})$/i.exec(text) ?? [];
  if (at === undefined || value === undefined || BigInt(value) >= 2n ** 256n) {
    throw new InvalidArgumentError("Give 1, 2 or 3, then =, then a decimal number, an address or 32 bytes of hex.");
  }
  if (at in earlier) throw new InvalidArgumentError(`Topic ${at} is given twice. Give each one value.`);
  return { ...earlier, [at]: toBeHex(BigInt(value), 32) };
}

function sourceOf(flags: Flags): ValidatorOptions["source"] {
  const { sourceRpcUrl, emitter, event: topic, topic: filter, fromBlock, finality = "finalized", policy } = flags;
  if ((sourceRpcUrl ?? emitter ?? topic ?? filter ?? fromBlock) === undefined) {
    if (policy !== undefined) return undefined;
    throw new UsageError("The validator has nothing to sign.", "Give --emitter and --event, or --policy, or both.");
  }
  const rpcUrls = sourceRpcUrl ?? urlsIn(process.env.MSIG_SOURCE_RPC_URL);
  if (emitter === undefined || topic === undefined || rpcUrls.length === 0) {
    throw new UsageError(
      "The source is only partly given.",
      "Give --emitter, --event, and --source-rpc-url or MSIG_SOURCE_RPC_URL.",
    );
  }
  return { rpcUrls, emitter: parseAddress(emitter, "The emitter"), topic, filter, fromBlock, finality };
}

async function servicesOf({ to, tokenFile = [] }: Flags): Promise<ValidatorOptions["services"]> {
  if (tokenFile.length > 1 && tokenFile.length !== to.length) {
    const hint = "Give one for all, or one for each --to, in order. An empty file, such as /dev/null, means none.";
    throw new UsageError(`There are ${to.length} services and ${tokenFile.length} token files.`, hint);
  }
  // Each file is read once, as it may be a pipe.
  const files = tokenFile.length > 0 ? tokenFile : [undefined];
  const tokens = await Promise.all(files.map((file) => readToken({ tokenFile: file })));
  return to.map((url, at) => ({ url, token: tokens[tokens.length > 1 ? at : 0] || undefined }));
}

function policyOf({ options, dir }: Context<Flags>, node: NodeOptions): ValidatorOptions["policy"] {
  if (options.policy === undefined) return undefined;
  return {
    module: options.policy,
    timeoutMs: options.policyTimeout,
    presentSize: async () => (await readHoldings(dir)).set,
    checkRotation: (rotation, signal) => requireSoundRotation(dir, rotation, { ...node, signal }),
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
  command
    .option(
      "--source-rpc-url <url>",
      "a node of the source chain; repeat it, and all must agree (default: $MSIG_SOURCE_RPC_URL)",
      repeated,
    )
    .option("--emitter <address>", "the contract on the source chain")
    .option("--event <signature>", "its event", firstTopic)
    .option("--topic <n=value>", "sign only events whose nth indexed field has this value; repeat it", topicFilter)
    .option("--from-block <number>", "where a new journal starts", blockNumber)
    .option("--finality <when>", "finalized (the default), safe, or a number of blocks on top", finality)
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
    const wayOut = options.clearHalt
      ? "The run that met this halt had --clear-halt too. Start once without it, and only then with it."
      : "It signs nothing until it is started with --clear-halt.";
    const halted = halt === undefined ? [] : [`HALTED: ${halt}`, wayOut];
    const json = { publicKey, contract, journal: options.journal, url, halted: halt !== undefined };
    return { json, lines: [`Validating as ${publicKey}`, ...table(rows), ...halted], running: validator };
  });
}
