import { describe, expect, setDefaultTimeout } from "bun:test";
import { setup } from "@msig/ts-api";
import { testIcicleDir } from "../../core-native/test/icicle.ts";
import { chromiumTest } from "../../ts-api/test/chromium.ts";
import { overflow, panel, readChart, sees, seesIdle, seesWorking, visit } from "./dashboard.ts";
import { harness } from "./harness.ts";
import { startRedis, WITH_REDIS } from "./redis.ts";
import { until } from "./until.ts";

setDefaultTimeout(300_000);
const TEST_ICICLE = testIcicleDir();
const { folder, serve, proofOf, work } = await harness(2);
let posted = 0;

/** Has `count` new messages proved at once. */
function prove({ client }, count) {
  const one = () => proofOf(client, `message ${posted++}`);
  return Promise.all(Array.from({ length: count }, one));
}

/** Keeps the service busy until `watching` settles. */
async function whileProving(server, watching) {
  let done = false;
  const load = (async () => {
    while (!done) await prove(server, 6);
  })();
  await watching.finally(() => {
    done = true;
    return load;
  });
}

chromiumTest("the charts of the test library's four devices move, and then one of them fails", async (page) => {
  // The delay makes a busy time that can be seen. The first four proofs take fewer calls than the fault waits for.
  const faults = "0:delay=100,1:delay=100,2:delay=100,3:delay=100,2:fail@90";
  const env = { MSIG_ICICLE_DIR: TEST_ICICLE, MSIG_TEST_ICICLE: faults };
  const server = await serve(folder(), ["--device", "cuda"], env);
  const wasClean = await visit(page, server.url);
  const devices = [0, 1, 2, 3].map((id) => page.getByRole("listitem", { name: `cuda:${id}` }));
  await Promise.all(devices.map(seesIdle));

  await Promise.all([prove(server, 4), ...devices.map(seesWorking)]);
  const metrics = await (await fetch(`${server.url}/metrics`)).text();
  const rates = [...metrics.matchAll(/^msig_device_points_per_second\{.*device="(.*)"\} (.*)$/gm)];
  expect(rates.filter(([, , rate]) => Number(rate) > 0).map(([, name]) => name)).toEqual(
    [0, 1, 2, 3].map((id) => `cuda:${id}`),
  );
  for (const device of devices) await sees(device, "healthy");

  await whileProving(server, sees(devices[2], /^failed$/));
  const { fault } = (await server.client.status()).workers[0].devices.find(({ name }) => name === "cuda:2");
  await sees(devices[2], `Set aside: ${fault}`);
  await sees(devices[2], /, 1 error$/);
  await sees(panel(page, "Overview"), "4 of 5");
  expect(await page.getByText("Set aside").count()).toBe(1);
  await page.setViewportSize({ width: 320, height: 640 });
  expect(await overflow(page)).toBe(0);
  wasClean();
});

describe.if(WITH_REDIS)("behind Redis", () => {
  chromiumTest("two workers' charts move, a killed one goes stale, and another key is refused", async (page) => {
    const [dir, otherKeys, redis] = [folder(), folder(), await startRedis()];
    const server = await serve(dir, ["--redis", redis.url]);
    const wasClean = await visit(page, server.url);
    await sees(page, "No worker has joined");
    await sees(page, "msig worker --redis");
    await sees(page.getByRole("alert"), "Nothing can prove now");

    const queueDepth = () => readChart(panel(page, "Queue depth"), "queued");
    await until("the queue is empty", async () => (await queueDepth()).value === 0);
    const waiting = prove(server, 3);
    await until("three wait", async () => (({ value, height }) => value === 3 && height > 20)(await queueDepth()));
    const first = await work(dir, redis, ["--name", "one"]);
    await waiting;
    await work(dir, redis, ["--name", "two"]);
    const [one, two, three] = ["one", "two", "three"].map((name) => page.getByRole("article", { name }));
    await seesIdle(two);
    await sees(two, /^not prepared$/);
    await page.getByText("Nothing can prove now").waitFor({ state: "detached" });
    await whileProving(server, Promise.all([one, two].map(seesWorking)));

    await first.stop("SIGKILL");
    await setup(otherKeys, { force: true });
    await work(otherKeys, redis, ["--name", "three"]).catch(({ code }) => expect(code).toBe("KEY_MISMATCH"));
    await sees(three, /^refused$/);
    await sees(three, "another proving key");

    await sees(one, /^stale$/);
    await sees(one, /No report for \d+ s/);
    await until("its last figure is withdrawn", async () => Number.isNaN((await readChart(one, "Memory")).value));
    await sees(two, /^live$/);

    await redis.stop();
    const problem = await until("the service misses Redis", async () => (await server.client.status()).problems[0]);
    await sees(page.getByRole("alert"), problem.slice(0, 12));
    wasClean();
  });
});
