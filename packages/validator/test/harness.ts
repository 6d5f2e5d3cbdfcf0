// Validators in this process, between two anvils behind proxies. The contracts are a few opcodes each, so nothing is compiled.

import { Database } from "bun:sqlite";
import { afterAll, afterEach } from "bun:test";
import { join } from "node:path";
import { fetchUrl } from "@msig/ts-api/client/fetch";
import { SecretKey } from "@msig/ts-api/signer";
import { concat, getAddress, hexlify, id, randomBytes, toBeHex, toQuantity, Wallet, zeroPadBytes } from "ethers";
import { ABI } from "../../chain/src/contract/abi.ts";
import { startProxy } from "../../chain/test/proxy.ts";
import { startAnvil } from "../../contracts/src/foundry/anvil.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { until as patiently } from "../../ts-api/test/until.ts";
import { startValidator } from "../src/index.ts";
import { fakeService } from "./fake-service.ts";
import { idOf, payloadOf } from "./oracle.ts";

export const TOPIC = id("Sent(uint256,uint256)");
export const POLL_MS = 25;
export const word = (value) => toBeHex(value, 32);
export const anyAddress = () => getAddress(hexlify(randomBytes(20)));
export const until = (what, read) => patiently(what, read, 20_000);
export const get = (url, path) => fetchUrl(new URL(path, url), {});
export const payloads = (events) => events.map(({ payload }) => payload).sort();

/** Logs the two words of its calldata as topics, and its storage slot 0 as data. */
const EMITTER = "0x5f545f526020355f3560205fa200";
/** For each three words of its calldata, calls the first with the other two. */
const BATCHER = "0x5f5b6060815f375f5f604060205f5f515af15060600180361160015700";
/** Given two words, stores the second under the first. Any other call returns what is stored under its first word. */
const TABLE = "0x604036146010575f35545f5260205ff35b6020355f355500";

export function rpcOf({ rpcUrl }) {
  return async (method, ...params) => {
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const init = { method: "POST", headers: { "Content-Type": "application/json" }, body };
    const { result, error } = await (await fetchUrl(new URL(rpcUrl), init)).json();
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  };
}

/** `send` mines one block. The same call at the same nonce has the same hash. */
export function driver(anvil) {
  const [rpc, from] = [rpcOf(anvil), new Wallet(anvil.privateKey).address];
  return {
    rpc,
    height: async () => Number(await rpc("eth_blockNumber")),
    mine: (blocks = 1) => rpc("anvil_mine", toQuantity(blocks), "0x0"),
    async send(to, data) {
      const fees = { gas: toQuantity(1_000_000), gasPrice: toQuantity(10n ** 10n) };
      return rpc("eth_sendTransactionSync", { from, to, data, ...fees });
    },
    /** Returns a function that goes back to this block. Whatever is mined after that has another hash. */
    async fork() {
      const snapshot = await rpc("evm_snapshot");
      return () => rpc("evm_revert", snapshot).then(() => rpc("anvil_setCoinbase", anyAddress()));
    },
  };
}

/** The rows that a query gives in a journal that no validator holds. */
export function query(journal, sql) {
  using db = new Database(journal);
  return db.query(sql).values();
}

export function observe({ url }) {
  const health = async (path = "/readyz") => (await get(url, path)).json();
  return {
    health,
    metric: async (name) =>
      Number(new RegExp(`^msig_validator_${name} (.*)`, "m").exec(await (await get(url, "/metrics")).text())?.[1]),
    reports: (words) =>
      until(`it reports ${words}`, async () => (await health()).problems.find((problem) => problem.includes(words))),
  };
}

/** Call it at the top of a test file. Each `site()` has an emitter, a contract, a key, a journal and a service of its own. */
export async function harness() {
  const scratch = scratchFolders();
  const anvils = await Promise.all([startAnvil({ chainId: 1001n }), startAnvil()]);
  const [source, destination] = anvils.map(driver);
  const [node, otherNode, destinationNode] = [0, 0, 1].map((at) => startProxy(anvils[at].rpcUrl));
  const running = [];
  const own = (resource) => running[running.push(resource) - 1];
  afterEach(async () => {
    for (const resource of running.splice(0).reverse()) await resource[Symbol.asyncDispose]();
    for (const proxy of [node, otherNode, destinationNode]) proxy.reset();
  });
  afterAll(() => Promise.all(anvils.map((anvil) => anvil[Symbol.asyncDispose]())));
  const place = async (chain, code, address = anyAddress()) =>
    chain.rpc("anvil_setCode", address, code).then(() => address);
  const batcher = await place(source, BATCHER);

  /** Waits until the validator has begun this many more rounds with each of its chains. */
  async function rounds(count = 4, proxies = [node, destinationNode]) {
    const begun = (proxy) => proxy.asked("eth_chainId").length;
    const goals = proxies.map((proxy) => begun(proxy) + count);
    await until("it has polled", () => proxies.every((proxy, at) => begun(proxy) >= goals[at]));
  }

  async function site() {
    const [emitter, contract] = [await place(source, EMITTER), await place(destination, TABLE)];
    const [key, service, journal] = [SecretKey.generate(), own(fakeService()), join(scratch(), "journal.sqlite")];
    const slotOf = (getter, args = []) => zeroPadBytes(ABI.encodeFunctionData(getter, args).slice(0, 66), 32);
    const set = (getter, value, ...args) => destination.send(contract, concat([slotOf(getter, args), word(value)]));
    for (const [getter, value] of Object.entries({ sourceChainId: 1001, emitter, topic: TOPIC })) {
      await destination.rpc("anvil_setStorageAt", contract, slotOf(getter), word(value));
    }
    const fromBlock = (await source.height()) + 1;
    await Promise.all([source.mine(), destination.mine()]);
    let count = 0;

    /** One transaction with a log for each `[address, first topic, second topic]`. Returns the validator's events in it. */
    async function emit(...logs) {
      const all = logs.length > 0 ? logs : [[emitter, TOPIC, ++count]];
      const receipt = await source.send(batcher, concat(all.flat().map(word)));
      const { transactionHash } = receipt;
      return receipt.logs
        .filter(({ address, topics }) => getAddress(address) === emitter && topics[0] === TOPIC)
        .map(({ topics, data }, ordinal) => ({ sourceChainId: 1001n, emitter, transactionHash, ordinal, topics, data }))
        .map((event) => ({ id: idOf(event), payload: payloadOf(event), block: Number(receipt.blockNumber) }));
    }

    /** `source` and `destination` are merged with the site's. With `source: null` it has none. */
    async function start({ source: from = {}, destination: to = {}, ...options } = {}) {
      const validator = await startValidator({
        ...{ signer: { key, suite: "poseidon2" }, journal, services: [service], port: 0 },
        ...{ pollMs: POLL_MS, logLevel: "silent", ...options },
        source: from ? { rpcUrls: [node.url], emitter, topic: TOPIC, fromBlock, finality: 0, ...from } : undefined,
        destination: { rpcUrl: destinationNode.url, contract, finality: 0, ...to },
      });
      return { ...own(validator), ...observe(validator), stop: validator[Symbol.asyncDispose] };
    }

    const signs = (events, to = service) =>
      until("it has signed", () => events.every(({ payload }) => to.payloads().includes(payload)));
    return { emitter, contract, key, service, journal, fromBlock, set, emit, start, signs };
  }

  return {
    ...{ scratch, anvils, source, destination, node, otherNode, destinationNode, own, rounds, site },
    anotherEmitter: () => place(source, EMITTER),
  };
}
