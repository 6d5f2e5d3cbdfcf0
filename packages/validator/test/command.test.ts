// `msig validator` as a process. It would exit with 9 if it loaded the native core.

import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { SecretKey, writeKeyFile } from "@msig/ts-api";
import { Command } from "commander";
import { API_KEY } from "../../chain/test/proxy.ts";
import { define } from "../../cli/src/commands/validator/index.ts";
import { failure } from "../../ts-api/test/support.ts";
import { fakeService } from "./fake-service.ts";
import { anyAddress, harness, observe, until, word } from "./harness.ts";
import { spawnMsig } from "./process.ts";

const { scratch, source, node, destinationNode, own, site } = await harness();
const [PASSWORD, PATH, TOKENS] = ["a password for the test", "a-secret-path", ["first-token", "second-token"]];
const [home, key] = [scratch(), SecretKey.generate()];
await writeKeyFile(join(home, "key"), key, PASSWORD);

function file(name, text) {
  writeFileSync(join(home, name), text);
  return join(home, name);
}

function launch({ journal, service, contract, emitter, fromBlock }, more = {}) {
  const flags = {
    ...{ key: join(home, "key"), journal, to: service.url, contract, "rpc-url": destinationNode.url, emitter },
    ...{
      "source-rpc-url": node.url,
      event: "event Sent(uint256 indexed count, uint256 salt)",
      "from-block": fromBlock,
    },
    ...{ finality: 0, "poll-every": "25ms", port: 0, "log-level": "debug", ...more },
  };
  const preload = file("no-addon.js", "process.dlopen = () => process.exit(9);");
  return own(spawnMsig("validator", flags, { env: { MSIG_PASSWORD: PASSWORD }, preload }));
}

test("it signs, logs JSON without a secret, says that it has halted, and goes on with --clear-halt", async () => {
  const here = await site();
  const { service, emit, signs } = here;
  const second = own(fakeService());
  const flags = {
    to: [service.url, `${second.url}${PATH}/`],
    "token-file": TOKENS.map((token) => file(token, `${token}\n`)),
    policy: file("policy.mjs", "export default () => true;"),
  };
  const running = launch(here, flags);
  const report = await running.report;
  expect(report).toMatchObject({ publicKey: key.publicKey, contract: here.contract, halted: false });
  const validator = observe(report);
  const back = await source.fork();
  const events = await emit();
  await Promise.all([signs(events), signs(events, second)]);
  expect([service, second].map(({ posts }) => posts[0].authorization)).toEqual(TOKENS.map((it) => `Bearer ${it}`));
  expect((await failure(here.start)).message).toContain("is in use by another process");

  // Both kinds of server quote the request in their errors.
  second.before = ({ url, headers }) => {
    const message = `Refused ${url} with ${headers.get("Authorization")}.`;
    return Response.json({ error: { code: "UNAUTHORIZED", message } }, { status: 401 });
  };
  const quoted = async () => (await validator.health()).problems.filter((it) => it.includes("Refused"));
  await until("posting and listing both fail", async () => (await quoted()).length === 2);
  node.before = () => Promise.reject(new Error(`no such project: ${node.url}`));
  await validator.reports("no such project");
  const health = JSON.stringify(await validator.health());
  await back();
  await source.mine();
  node.reset();
  await validator.reports("Halted");
  expect(await running.stop()).toBe(0);

  const lines = running.stderr.trim().split("\n").map(JSON.parse);
  expect(lines).toContainEqual(
    expect.objectContaining({ level: "error", msg: expect.stringMatching(/^halted: .*reorganisation past finality/) }),
  );
  expect(lines.at(-1).msg).toBe("stopped");
  for (const secret of [PASSWORD, PATH, API_KEY, ...TOKENS, key.reveal().slice(2)]) {
    expect(running.stderr + health).not.toContain(secret);
  }

  const cleared = launch(here, { "clear-halt": true });
  expect(await cleared.report).toMatchObject({ halted: false });
  await signs(await emit());

  // Nor does a stop wait for servers that never answer.
  const hung = new Set();
  const hang = (server) => () => new Promise(() => hung.add(server));
  service.before = hang(service);
  await until("the service hangs", () => hung.size === 1);
  for (const proxy of [node, destinationNode]) proxy.before = hang(proxy);
  await until("both nodes hang", () => hung.size === 3);
  const began = performance.now();
  expect(await cleared.stop()).toBe(0);
  expect(performance.now() - began).toBeLessThan(5000);
});

test("SIGTERM exits with 0 while a node hangs at the start", async () => {
  const here = await site();
  node.before = () => new Promise(() => undefined);
  const running = launch(here);
  await until("the node is asked", () => node.log.length > 0);
  expect(await running.stop()).toBe(0);
});

test("--topic takes numbers, addresses and words, and refuses what could be padded either way", () => {
  const parse = (...values) => {
    const command = new Command();
    define(command);
    const { parseArg } = command.options.find(({ long }) => long === "--topic");
    return values.reduce((earlier, value) => parseArg(value, earlier), undefined);
  };
  const address = anyAddress();
  expect(parse("1=31337", `2=${address}`, `3=${word(7)}`)).toEqual({ 1: word(31337), 2: word(address), 3: word(7) });
  for (const bad of ["0=1", "4=1", "1=", "1=0x1234", `1=${2n ** 256n}`]) expect(() => parse(bad)).toThrow("Give 1, 2");
  expect(() => parse("1=1", "1=2")).toThrow("given twice");
});
