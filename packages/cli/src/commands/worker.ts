import { startWorker } from "@msig/service";
import type { Command } from "commander";
import { action } from "../action.ts";
import { reportFailure, UsageError } from "../failure.ts";
import { addProverOptions, type ProverFlags } from "../flags/daemon.ts";
import { addRedisOptions, type RedisFlags, redisUrl } from "../flags/redis.ts";
import { table } from "../terminal/format.ts";
import { exitIfStopped } from "../terminal/interrupt.ts";

const EXAMPLES = [
  "msig worker --redis redis://127.0.0.1:6379 --dir committee",
  "msig worker --redis redis://127.0.0.1:6379 --device cuda:0,1 --name rack-3 --dir committee",
];

interface Flags extends ProverFlags, RedisFlags {
  name?: string;
}

export function define(command: Command): void {
  command
    .description("Prove for `msig serve --redis`. The folder needs only the key files: the set comes from the service.")
    .option("--name <name>", "how the service lists it (default: the host's name and the process's number)");
  addRedisOptions(command, "the service's Redis");
  addProverOptions(command);
  action<Flags>(command, EXAMPLES, async ({ options, dir, work }) => {
    const url = redisUrl(options);
    if (url === undefined) throw new UsageError("No Redis is given.", "Give its URL with --redis or MSIG_REDIS_URL.");
    const starting = startWorker(dir, { ...options, redis: url, tableBytes: options.memory });
    const worker = await exitIfStopped(work.signal, starting);
    void worker.failure.then((error) => process.exit(reportFailure(error)));
    const { name, redis, queue } = worker;
    const lines = [`Working as ${name}`, ...table({ redis, queue })];
    return { json: { name, redis, queue }, lines, running: worker };
  });
}
