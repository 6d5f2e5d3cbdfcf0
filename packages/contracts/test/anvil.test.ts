import { expect, setDefaultTimeout, test } from "bun:test";
import { fileURLToPath } from "node:url";
import { until } from "../../ts-api/test/until.ts";
import { startAnvil } from "../src/index.ts";

setDefaultTimeout(120_000);

function answers(rpcUrl) {
  return fetch(rpcUrl, { method: "POST", keepalive: false }).then(
    () => true,
    () => false,
  );
}

test("anvil listens on loopback until it is disposed of", async () => {
  const anvil = await startAnvil();
  expect(anvil.rpcUrl).toStartWith("http://127.0.0.1:");
  expect(await answers(anvil.rpcUrl)).toBe(true);
  await anvil[Symbol.asyncDispose]();
  expect(await answers(anvil.rpcUrl)).toBe(false);
});

test.each(["SIGINT", "SIGKILL"])("anvil does not outlive a parent that dies of %s", async (signal) => {
  const module = JSON.stringify(fileURLToPath(new URL("../src/foundry/anvil.ts", import.meta.url)));
  const script = `import { startAnvil } from ${module}; console.log((await startAnvil()).rpcUrl);`;
  const parent = Bun.spawn([process.execPath, "-e", script]);
  const rpcUrl = Buffer.from((await parent.stdout.getReader().read()).value)
    .toString()
    .trim();
  expect(await answers(rpcUrl)).toBe(true);
  parent.kill(signal);
  await parent.exited;
  await until("anvil has gone", async () => !(await answers(rpcUrl)));
  expect(await answers(rpcUrl)).toBe(false);
});
