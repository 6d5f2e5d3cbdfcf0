// The example bridge on anvil, from a real log to a real proof.

import { expect, test } from "bun:test";
import { proposalMessage } from "@msig/ts-api";
import { encodeEvent, eventId } from "@msig/ts-api/proposal/event";
import { hexlify } from "ethers";
import { startAnvil } from "../src/index.ts";
import { deployBridge } from "./bridge.ts";
import { smallCommittee } from "./committee.ts";
import { walletOn } from "./safe.ts";

const { set, verifyingKey, prove } = await smallCommittee();

test("a message of 256 bytes is delivered for at most 280,000 gas, its handler included", async () => {
  await using anvil = await startAnvil();
  const wallet = walletOn(anvil);
  using _ = { [Symbol.dispose]: () => wallet.provider.destroy() };
  const terms = { verifyingKey, root: set.root, threshold: 3 };
  const { sender, inbox } = await deployBridge({ source: wallet, destination: wallet, ...terms });

  const data = hexlify(new Uint8Array(256).fill(0xff));
  const [log] = (await (await sender.send(31337, inbox, data)).wait()).logs;
  const event = { ...log, sourceChainId: 31337n, emitter: log.address, ordinal: 0n };
  const payload = encodeEvent(event);
  const domain = { name: "msig", version: "1", chainId: 31337n, verifyingContract: inbox.target };
  const { proof, input } = await prove(
    proposalMessage({ domain, primaryType: "Attest", message: { payload, epoch: 0n } }),
  );
  const { logs, gasUsed } = await (await inbox.deliver(payload, [proof, input[2]])).wait();

  expect(logs.map(({ eventName, args }) => [eventName, ...args])).toEqual([
    ["Delivered", eventId(event)],
    ["Received", eventId(event), wallet.address, data],
  ]);
  expect(gasUsed).toBeLessThanOrEqual(280_000n);
}, 120_000);
