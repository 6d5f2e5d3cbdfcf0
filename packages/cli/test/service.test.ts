import { expect, setDefaultTimeout, test } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { ServiceClient } from "@msig/ts-api/client";
import { harness } from "../../service/test/harness.ts";
import { until } from "../../ts-api/test/until.ts";
import { BIN, msigJson, run } from "./run.ts";

setDefaultTimeout(120_000);
const { folder, scratch, serve, start } = await harness(2);
const TOKEN = "a-token-of-enough-length";

test("sign --to posts its signature, whose proof `verify` accepts, and fails when nothing was stored", async () => {
  const cwd = folder();
  const server = await serve(cwd, ["--threshold", "1"], { MSIG_TOKEN: TOKEN });
  const msig = (line, env) => run([BIN, ...line.split(" ")], { cwd, env: { MSIG_PASSWORD: "a phrase", ...env } });
  await msig("keygen --out own.key --import keys.json --slot 1");
  const sign = (MSIG_TOKEN) => msig(`sign --key own.key --msg hi --to ${server.url}`, { MSIG_TOKEN });

  expect(await sign("")).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("MSIG_TOKEN") });
  const posted = await sign(TOKEN);
  expect([posted.code, posted.json.messageHex]).toEqual([0, "0x6869"]);
  const [{ m }] = await server.client.messages();
  await Bun.write(join(cwd, "proof.json"), JSON.stringify(await server.client.waitForProof(m)));
  expect((await msigJson(cwd, "verify", "--msg", "hi")).valid).toBe(true);

  await server.stop();
  expect(await sign(TOKEN)).toMatchObject({ code: 1, stderr: expect.stringContaining("`msig serve` is running") });
});

test("demo --serve keeps proving until Ctrl-C, and leaves nothing behind", async () => {
  const TMPDIR = scratch();
  const demo = await start(["demo", "--serve", "--validators", "3", "--port", "0"], { TMPDIR });
  const client = new ServiceClient(demo.report.url);
  await until("two messages are proved", async () => (await client.status()).latency?.proofs >= 2);
  expect(await demo.stop("SIGINT")).toBe(0);
  expect(demo.stderr).not.toContain("warning");
  expect(readdirSync(TMPDIR)).toEqual([]);
});
