import { serve } from "@msig/service";
import type { Command } from "commander";
import { action } from "../../action.ts";
import { addProverOptions, type ProverFlags } from "../../flags/daemon.ts";
import { addDatabaseOption, type DatabaseFlags } from "../../flags/database.ts";
import { addRedisOptions, type RedisFlags, serverRedisUrl } from "../../flags/redis.ts";
import { thresholdOption } from "../../flags/threshold.ts";
import { portNumber } from "../../flags/values.ts";
import { serviceReport } from "../../reports/service.ts";
import { exitIfStopped } from "../../terminal/interrupt.ts";
import { type AccessFlags, accessOptions, addAccessOptions } from "./access.ts";
import { addLimitOptions, type LimitFlags, limitsOf } from "./limits.ts";
import { addSubmissionOptions, type SubmissionFlags, submissionOptions } from "./submission.ts";

const EXAMPLES = ["msig serve --threshold 2/3 --dir committee"];

interface Flags extends SubmissionFlags, RedisFlags, ProverFlags, AccessFlags, LimitFlags, DatabaseFlags {
  threshold: string;
  host: string;
  port: number;
}

export function define(command: Command): void {
  command
    .description("Collect signatures over HTTP, prove each message that reaches the threshold, and serve a dashboard.")
    .addOption(thresholdOption("when to prove").makeOptionMandatory())
    .option("--host <address>", "where to listen; any but loopback needs a token", "127.0.0.1")
    .option("--port <port>", "0 takes any free one", portNumber, 8080);
  addDatabaseOption(command);
  addAccessOptions(command);
  addProverOptions(command);
  addRedisOptions(command, "leave proving to `msig worker`s behind this Redis");
  addLimitOptions(command);
  addSubmissionOptions(command);
  action<Flags>(command, EXAMPLES, async (context) => {
    const { options, dir } = context;
    const submission = await submissionOptions(context);
    const redis = serverRedisUrl(options);
    const access = await accessOptions(options);
    const starting = serve(dir, {
      ...options,
      ...access,
      redis,
      submission,
      tableBytes: options.memory,
      limits: limitsOf(options),
    });
    return serviceReport(await exitIfStopped(context.work.signal, starting));
  });
}
