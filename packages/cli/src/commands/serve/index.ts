import { DEFAULT_LIMITS, type Limits, serve } from "@msig/service";
import { type Command, InvalidArgumentError } from "commander";
import { action } from "../../action.ts";
import { addRedisOptions, type RedisFlags, serverRedisUrl } from "../../flags/redis.ts";
import { addProverOptions, duration, type ProverFlags, portNumber, serviceReport } from "../../flags/token.ts";
import { positiveInteger, thresholdOption } from "../../flags/values.ts";
import { exitIfStopped } from "../../terminal/interrupt.ts";
import { type AccessFlags, accessOptions, addAccessOptions } from "./access.ts";
import { addSubmissionOptions, type SubmissionFlags, submissionOptions } from "./submission.ts";

const EXAMPLES = ["msig serve --threshold 2/3 --dir committee"];

interface Flags extends SubmissionFlags, RedisFlags, ProverFlags, AccessFlags {
  threshold: string;
  host: string;
  port: number;
  database?: string;
  maxRate: number;
  maxQueue: number;
  maxOpen: number;
  maxBytes?: number;
  openFor?: number;
  retention?: number;
}

/** In bytes. */
function quota(text: string): number {
  const [, amount, unit] = /^(0*[1-9]\d{0,5})\s*([KMG])(?:i?B)?$/i.exec(text) ?? [];
  if (!unit) throw new InvalidArgumentError("Give a size above 0 with its unit, such as 64M or 1G.");
  return Number(amount) * 1024 ** ("KMG".indexOf(unit.toUpperCase()) + 1);
}

function addLimitOptions(command: Command): void {
  const { requestsPerSecond, queueLength, openMessages } = DEFAULT_LIMITS;
  command
    .option(
      "--max-rate <count>",
      "requests a second, for each address and validator",
      positiveInteger,
      requestsPerSecond,
    )
    .option("--max-queue <count>", "messages that may wait for a proof", positiveInteger, queueLength)
    .option(
      "--max-open <count>",
      "messages without a quorum that one validator may start",
      positiveInteger,
      openMessages,
    )
    .option("--max-bytes <size>", "what one validator may have stored without a quorum (default: 64M)", quota)
    .option("--open-for <time>", "how long a message may go without its quorum (default: 24h)", duration)
    .option("--retention <time>", "how long a finished message is kept (default: 30d)", duration);
}

function limitsOf({ maxRate, maxQueue, maxOpen, maxBytes, openFor, retention }: Flags): Partial<Limits> {
  return {
    requestsPerSecond: maxRate,
    queueLength: maxQueue,
    openMessages: maxOpen,
    quotaBytes: maxBytes,
    openMs: openFor,
    retentionMs: retention,
  };
}

export function define(command: Command): void {
  command
    .description("Collect signatures over HTTP, prove each message that reaches the threshold, and serve a dashboard.")
    .addOption(thresholdOption("when to prove").makeOptionMandatory())
    .option("--host <address>", "where to listen; any but loopback needs a token", "127.0.0.1")
    .option("--port <port>", "0 takes any free one", portNumber, 8080)
    .option("--database <file>", "the SQLite file (default: service.sqlite in the folder)");
  addAccessOptions(command);
  addProverOptions(command);
  addRedisOptions(command, "leave proving to `msig worker`s behind this Redis");
  addLimitOptions(command);
  addSubmissionOptions(command);
  action<Flags>(command, EXAMPLES, async (context) => {
    const { options, dir } = context;
    const submission = await submissionOptions(context);
    options.redis = serverRedisUrl(options);
    const access = await accessOptions(options);
    const starting = serve(dir, {
      ...options,
      ...access,
      submission,
      tableBytes: options.memory,
      limits: limitsOf(options),
    });
    return serviceReport(await exitIfStopped(context.work.signal, starting));
  });
}
