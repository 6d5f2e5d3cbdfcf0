// The whole bridge, of real processes, while they are killed at random. MSIG_TEST_LONG=1 sends 200 events, and
// MSIG_FUZZ_SEED repeats a run's choices.

import { expect, test } from "bun:test";
import { join } from "node:path";
import { createSet, readVerifyingKey, SecretKey, writeKeyFile, writeSet } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { fetchUrl } from "@msig/ts-api/client/fetch";
import { decodeEvent } from "@msig/ts-api/proposal/event";
import { proposalMessage } from "@msig/ts-api/proposal/proposal";
import { toBeHex, toQuantity, Wallet } from "ethers";
import { startAnvil } from "../../contracts/src/foundry/anvil.ts";
import { deployBridge } from "../../contracts/test/bridge.ts";
import { sharedCommittee } from "../../contracts/test/committee.ts";
import { walletOn } from "../../contracts/test/safe.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { until } from "../../ts-api/test/until.ts";
import { driver, observe } from "./harness.ts";
import { spawnMsig } from "./process.ts";

const IS_LONG = Boolean(process.env.MSIG_TEST_LONG);
const [EVENTS, ROUNDS] = IS_LONG ? [200, 20] : [12, 2];
const SEED = Number(process.env.MSIG_FUZZ_SEED || Math.floor(Math.random() * 2 ** 31));
const FINALITY = 3;
const PASSWORD = "a password for the test";
const scratch = scratchFolders();

let draws = 0;
const below = (bound) => Bun.CryptoHasher.hash("sha256", `${SEED} ${draws++}`).readUInt32BE() % bound;

/** A command that can be killed and started again. `url` is that of its present run, once it has started. */
function restartable(spawn) {
  const it = {
    running: undefined,
    url: undefined,
    async start() {
      const running = spawn();
      it.running = running;
      const report = await running.report;
      if (report?.error) throw new Error(report.error.message);
      if (it.running === running) it.url = report?.url;
    },
    async kill(signal = "SIGKILL") {
      const { running } = it;
      it.running = it.url = undefined;
      return running?.stop(signal);
    },
    [Symbol.asyncDispose]: () => it.kill(),
  };
  return it;
}

/** A service's lasting address. It adds each payload that is posted to `signed`. */
function gateway(service, signed) {
  return Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      if (request.method !== "POST") return new Response(null, { status: 404 });
      const body = await request.text();
      signed.add(JSON.parse(body).proposal.message.payload);
      try {
        const init = { method: "POST", headers: { "Content-Type": "application/json" }, body };
        const answer = await fetchUrl(new URL(new URL(request.url).pathname, service.url), init);
        return new Response(await answer.text(), { status: answer.status });
      } catch {
        return new Response("", { status: 502 });
      }
    },
  });
}

test(
  `${EVENTS} events are each delivered once through kills, reorganisations and a rotation, and then by either of two services (seed ${SEED})`,
  async () => {
    console.log(`MSIG_FUZZ_SEED=${SEED}`);
    await using stack = new AsyncDisposableStack();
    const anvils = [stack.use(await startAnvil({ chainId: 1001n })), stack.use(await startAnvil())];
    const [[source, destination], wallets] = [anvils.map(driver), anvils.map(walletOn)];
    for (const { provider } of wallets) stack.defer(() => provider.destroy());
    const { set, secretKeys, writeTo } = await sharedCommittee(7);
    const [home, dirs] = [scratch(), [writeTo(scratch()), writeTo(scratch())]];
    const terms = { verifyingKey: await readVerifyingKey(dirs[0]), root: set.root, threshold: 5n };
    const [{ sender, inbox, event }] = await Promise.all([
      deployBridge({ source: wallets[0], destination: wallets[1], ...terms }),
      (async () => {
        for (const [slot, key] of secretKeys.entries()) await writeKeyFile(join(home, `${slot}.key`), key, PASSWORD);
      })(),
    ]);

    const common = { contract: inbox.target, "rpc-url": anvils[1].rpcUrl, port: 0, "poll-every": "500ms" };
    const services = [];
    for (const dir of dirs) {
      const { address, privateKey } = Wallet.createRandom();
      await destination.rpc("anvil_setBalance", address, toQuantity(10n ** 20n));
      const flags = { ...common, dir, threshold: 5, submit: true, deliver: true, confirmations: 1, memory: 0 };
      services.push(stack.use(restartable(() => spawnMsig("serve", flags, { env: { MSIG_PRIVATE_KEY: privateKey } }))));
    }
    const signed = new Set();
    const to = services.map((service) => stack.use(gateway(service, signed)).url.href);
    const validators = secretKeys.map((_, slot) => {
      const flags = {
        ...{ ...common, key: join(home, `${slot}.key`), journal: join(home, `${slot}.sqlite`), to },
        ...{ "source-rpc-url": anvils[0].rpcUrl, emitter: sender.target, event, "from-block": 0 },
        ...{ finality: FINALITY, "destination-finality": 0 },
      };
      return stack.use(restartable(() => spawnMsig("validator", flags, { env: { MSIG_PASSWORD: PASSWORD } })));
    });
    await Promise.all([services[0], ...validators].map((each) => each.start()));

    const [sent, transactions] = [[], []];
    const emit = (data) =>
      source.send(sender.target, sender.interface.encodeFunctionData("send", [31337, inbox.target, data]));
    async function send(count) {
      for (let left = count; left > 0; left--) {
        sent.push(toBeHex(sent.length, 2));
        transactions.push((await emit(sent.at(-1))).transactionHash);
      }
      await source.mine(FINALITY);
    }
    const received = async () => (await inbox.queryFilter("Received")).map(({ args }) => args.data).sort();
    const waitFor = (what, read) =>
      until(what, () => Bun.sleep(200).then(read), 120_000).catch((error) => {
        const logs = [...services, ...validators].map(({ running }) => running?.stderr.slice(-1500));
        throw new Error(`${error.message}\n${logs.join("\n")}`);
      });
    const arrive = (count = sent.length) =>
      waitFor(`${count} have arrived`, async () => (await received()).length >= count);

    /** An event gets to one block short of finality, a validator sees that, and then it is gone. */
    async function reorganise(witness) {
      const [back, height] = [await source.fork(), await source.height()];
      await emit("0xdeadbeef");
      await source.mine(FINALITY - 1);
      await waitFor("it is seen", async () => (await observe(witness).metric("source_read_block")) >= height);
      await back();
    }

    /** The next set has a new key in place of one that is down. */
    async function rotate(leaver) {
      const nextSet = createSet(secretKeys.with(leaver, SecretKey.generate()), set);
      const message = { root: nextSet.root, threshold: 5n, verifier: await inbox.verifier(), epoch: 0n, nonce: 0n };
      const domain = { chainId: 31337n, verifyingContract: inbox.target };
      const proposal = { domain, primaryType: "Rotate", message: { ...message, deadline: 2n ** 40n }, nextSet };
      const signatures = secretKeys.slice(0, 5).map((key) => key.signProposal(proposal));
      const bundle = { message: proposalMessage(proposal), signatures };
      await new ServiceClient(services[0].url).postBundle(bundle, { proposal });
      await waitFor("the committee has rotated", async () => (await inbox.epoch()) === 1n);
      for (const dir of dirs) await writeSet(dir, nextSet);
    }

    const live = [...validators];
    const down = [7, 6].map((count) => live.splice(below(count), 1)[0]);
    for (let round = 0; round < ROUNDS; round++) {
      if (round === 0 || below(3) === 0) await reorganise(live[below(live.length)]);
      await send(EVENTS / ROUNDS);
      await Bun.sleep(below(1200));
      if (round === ROUNDS / 2) await rotate(validators.indexOf(down[0]));
      const victims = [live[below(live.length)], ...(round === 1 || below(3) === 0 ? [services[0]] : [])];
      await Promise.all([...victims, ...down].map((each) => each.kill()));
      await Promise.all(victims.map((each) => each.start()));
      // So that each epoch delivers some, and others are under way when it ends.
      if (round === ROUNDS / 2 - 1) await arrive(EVENTS / 4);
    }
    await arrive();
    expect([sent.length, await received()]).toEqual([EVENTS, sent]);

    const few = IS_LONG ? 5 : 1;
    for (const [starting, stopping] of [services.toReversed(), services]) {
      await starting.start();
      await send(few);
      await arrive();
      await send(few);
      await Bun.sleep(below(800));
      await stopping.kill();
      await send(few);
      await arrive();
    }

    const isIdle = async (validator) => (await observe(validator).metric("open_events")) === 0;
    await waitFor("no event is open", async () => (await Promise.all(live.map(isIdle))).every(Boolean));
    expect(await received()).toEqual(sent);
    expect([...signed].map((payload) => decodeEvent(payload).transactionHash).sort()).toEqual(transactions.sort());
    expect(await Promise.all(live.map((each) => each.kill("SIGTERM")))).toEqual([0, 0, 0, 0, 0]);
  },
  IS_LONG ? 900_000 : 240_000,
);
