// A real redis-server for one test, on loopback.

import { onTestFinished, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";

const EXECUTABLE = Bun.which("redis-server");
const MISSING = "no redis-server on PATH: install it";

/** Whether tests that need Redis run. In CI they always do, and fail without it. */
export const WITH_REDIS = Boolean(EXECUTABLE || process.env.CI);

/** A test that needs Redis. Without it, it is skipped with the reason. */
export function redisTest(name: string, body: () => Promise<void>) {
  if (WITH_REDIS) test(name, body);
  else test.skip(`${name} (skipped, ${MISSING})`, () => {});
}

function freePort() {
  using listener = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  return listener.port;
}

/** Call it inside a test, which it does not outlast. Its data survives `stop`. */
export async function startRedis({ password = "" } = {}) {
  if (!EXECUTABLE) throw new Error(`There is ${MISSING}.`);
  const [port, dir] = [freePort(), mkdtempSync(join(tmpdir(), "msig-redis-"))];
  const url = `redis://${password && `:${encodeURIComponent(password)}@`}127.0.0.1:${port}`;
  const settings = { bind: "127.0.0.1", port, dir, save: "", appendonly: "yes", requirepass: password };
  const flags = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  let [child, client] = [undefined, undefined];

  const redis = {
    url,
    /** Connects on first use. */
    get client() {
      client ??= new Redis(url, { maxRetriesPerRequest: null, retryStrategy: () => 100 }).on("error", () => {});
      return client;
    },
    /** On the same port, and with its data unless `empty`. */
    async start({ empty = false } = {}) {
      if (empty) rmSync(join(dir, "appendonlydir"), { recursive: true });
      child = Bun.spawn([EXECUTABLE, ...flags]);
      let output = "";
      for await (const chunk of child.stdout.values({ preventCancel: true })) {
        output += Buffer.from(chunk);
        if (output.includes("Ready to accept connections")) return;
      }
      throw new Error(`redis-server did not start:\n${output}`);
    },
    async stop() {
      child.kill("SIGKILL");
      await child.exited;
    },
    /** It keeps its connections, and answers nothing. */
    freeze: () => child.kill("SIGSTOP"),
    async restart(options = {}) {
      await redis.stop();
      await redis.start(options);
    },
  };
  onTestFinished(async () => {
    client?.disconnect();
    await redis.stop();
    rmSync(dir, { recursive: true, force: true });
  });
  await redis.start();
  return redis;
}
