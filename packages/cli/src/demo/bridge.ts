// `demo --bridge`: the example bridge between two local chains, with its validators and its service all in this
// process.

import { join } from "node:path";
import { deployVerifier } from "@msig/chain/actions/deploy";
import { LogSearch } from "@msig/chain/client/logs";
import { type Receipt, readReceipt } from "@msig/chain/client/receipts";
import { topicOf } from "@msig/chain/contract/abi";
import { ChainError, invalid } from "@msig/chain/errors";
import { openWallet } from "@msig/chain/open";
import { send } from "@msig/chain/wallet/send";
import type { WalletClient } from "@msig/chain/wallet/wallet-client";
import { startAnvil } from "@msig/contracts/foundry/anvil";
import { type Artifact, compileContracts } from "@msig/contracts/solidity/compile";
import { findFoundry } from "@msig/contracts/tools/locate";
import { serve } from "@msig/service";
import { type Hex, type Message, readVerifyingKey, setup } from "@msig/ts-api";
import { pause } from "@msig/ts-api/daemon/wait";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { messageBytes } from "@msig/ts-api/message";
import { eventId } from "@msig/ts-api/proposal/event";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { startValidator } from "@msig/validator";
import { concat, type EventFragment, getAddress, hexlify, Interface } from "ethers";
import { countSigners, type DemoOptions } from "./one-proof.ts";

const SOURCE_CHAIN_ID = 1337n;
const POLL_MS = 250;
const DELIVERY_TIMEOUT_MS = 120_000;
const BETWEEN_MESSAGES_MS = 2000;
/** The longest message to send, which is well within what the service puts in one transaction. */
const MAX_MESSAGE_BYTES = 64 * 1024;

interface BridgeDemoOptions extends DemoOptions {
  port?: number;
  /** After the first message has arrived, go on sending others. */
  keepSending?: boolean;
}

/** One message's way from the source chain to the destination. */
interface RelayedMessage {
  /** The event's id, as the inbox's `delivered` function takes it. */
  id: Hex;
  messageHex: string;
  source: { chainId: bigint; emitter: Hex; transactionHash: string };
  destination: { chainId: bigint; inbox: Hex; transactionHash: string; gasUsed: number };
}

/** A running bridge. Disposing of it stops the validators, the service and both chains. */
interface BridgeDemo extends AsyncDisposable {
  first: RelayedMessage;
  /** The URL of the service's dashboard. */
  url: string;
  validators: number;
  signers: number;
  root: Hex;
}

interface Bridge {
  source: WalletClient;
  destination: WalletClient;
  sender: Interface;
  emitter: Hex;
  inbox: Hex;
}

async function transact(wallet: WalletClient, request: { to?: string; data: string }): Promise<Receipt> {
  return send(wallet, await wallet.plan(request, await wallet.client.head()));
}

async function create(wallet: WalletClient, { abi, bytecode }: Artifact, args: unknown[] = []): Promise<Hex> {
  const { contractAddress } = await transact(wallet, {
    data: concat([bytecode, new Interface(abi).encodeDeploy(args)]),
  });
  return getAddress(contractAddress as string) as Hex;
}

/** Waits until the event `id` is delivered, in block `from` or later, and returns that transaction's receipt. */
async function waitForDelivery({ destination: { client }, inbox }: Bridge, id: Hex, from: number): Promise<Receipt> {
  const filter = { address: inbox, topics: [topicOf("Delivered"), id] };
  const end = performance.now() + DELIVERY_TIMEOUT_MS;
  while (performance.now() < end) {
    const { logs } = await new LogSearch().page(client, filter, [from, (await client.head()).number], "first");
    const receipt = logs[0] && (await readReceipt(client, logs[0].transactionHash));
    if (receipt) return receipt;
    await client.connection.pause(POLL_MS);
  }
  throw new ChainError("UNCONFIRMED", `Event ${id} was not delivered in ${DELIVERY_TIMEOUT_MS / 1000} s.`, {
    hint: "Any warning of the validators or the service is above. On a busy machine, try fewer validators.",
  });
}

/** Sends a message on the source chain, and waits until the inbox has it. */
async function relay(bridge: Bridge, message: Message): Promise<RelayedMessage> {
  const { source, destination, sender, emitter, inbox } = bridge;
  const [sourceChainId, chainId] = [source.client.chainId, destination.client.chainId];
  const messageHex = hexlify(messageBytes(message));
  const before = await destination.client.head();
  const sent = await transact(source, {
    to: emitter,
    data: sender.encodeFunctionData("send", [chainId, inbox, messageHex]),
  });
  const log = sent.logs[0] as { transactionHash: Hex; topics: Hex[]; data: Hex };
  const id = eventId({ ...log, sourceChainId, emitter, ordinal: 0n });
  const { hash, gasUsed } = await waitForDelivery(bridge, id, before.number);
  return {
    id,
    messageHex,
    source: { chainId: sourceChainId, emitter, transactionHash: sent.hash },
    destination: { chainId, inbox, transactionHash: hash, gasUsed },
  };
}

async function keepSending(bridge: Bridge, signal: AbortSignal, onWarning?: (warning: string) => void): Promise<void> {
  for (let count = 1; ; count++) {
    await pause(BETWEEN_MESSAGES_MS, signal);
    if (signal.aborted) return;
    await relay(bridge, `Demo message ${count}`).catch((error: Error) => {
      if (!signal.aborted) onWarning?.(error.message);
    });
  }
}

/** Starts the bridge, and resolves once `message` has arrived on the destination chain. */
export async function startBridgeDemo(options: BridgeDemoOptions): Promise<BridgeDemo> {
  const { validators, message, port, onProgress, onWarning } = options;
  const signers = countSigners(options);
  // Without anvil, stop now rather than after the setup.
  findFoundry("anvil");
  const { length } = messageBytes(message);
  if (length > MAX_MESSAGE_BYTES) {
    throw invalid(
      `A message of ${length} bytes is too long for the bridge.`,
      `Send at most ${MAX_MESSAGE_BYTES} bytes.`,
    );
  }
  const closing = new AbortController();
  const signal = AbortSignal.any([closing.signal, ...(options.signal ? [options.signal] : [])]);
  const startStage = (stage: string): void => onProgress?.({ stage, done: 0, total: 1 });
  await using resources = new AsyncDisposableStack();
  const scratch = resources.use(temporaryFolder()).path;
  const dir = options.dir ?? scratch;

  startStage("making the validators' keys");
  const { set, secretKeys } = await createTestCommittee(dir, options);
  await setup(dir, { signal, onProgress });
  const verifyingKey = await readVerifyingKey(dir);

  startStage("compiling the contracts");
  const built = await compileContracts(verifyingKey, ["verifier", "messageSender", "messageReceiver"], { signal });
  startStage("deploying on two chains");
  const sourceChain = resources.use(await startAnvil({ chainId: SOURCE_CHAIN_ID }));
  const { rpcUrl, privateKey } = resources.use(await startAnvil());
  const source = await openWallet({ ...sourceChain, signal });
  const destination = await openWallet({ rpcUrl, privateKey, signal });
  const emitter = await create(source, built.messageSender);
  const { verifier, chainId } = await deployVerifier(destination, { verifyingKey, keyOrigin: "development", signal });
  const inbox = await create(destination, built.messageReceiver, [
    verifier,
    signers,
    set.root,
    SOURCE_CHAIN_ID,
    emitter,
  ]);
  const sender = new Interface(built.messageSender.abi);
  const topic = (sender.getEvent("MessageSent") as EventFragment).topicHash as Hex;
  const bridge = { source, destination, sender, emitter, inbox };

  startStage("starting the service and the validators");
  const service = resources.use(
    await serve(dir, {
      threshold: BigInt(signers),
      port,
      // The database is never kept, since it is of no use once these chains are gone.
      database: join(scratch, "service.sqlite"),
      logLevel: "warn",
      submission: {
        deliver: true,
        access: { rpcUrl, privateKey },
        destination: { chainId, address: inbox },
        pollMs: POLL_MS,
      },
    }),
  );
  for (const [slot, key] of secretKeys.entries()) {
    // These chains never reorganise, so a block is final at once.
    const validator = await startValidator({
      signer: { key, suite: set.suite },
      journal: join(scratch, `journal-${slot}.sqlite`),
      services: [{ url: service.url }],
      source: { rpcUrls: [sourceChain.rpcUrl], emitter, topic, fromBlock: 0, finality: 0 },
      destination: { rpcUrl, contract: inbox, finality: 0 },
      pollMs: POLL_MS,
      logLevel: "warn",
    });
    resources.use(validator);
  }

  startStage("sending a message");
  const first = await relay(bridge, message);
  const sending = options.keepSending && keepSending(bridge, signal, onWarning);
  resources.defer(async () => {
    closing.abort();
    await sending;
  });
  const running = resources.move();
  const stop = (): Promise<void> => running.disposeAsync();
  return { first, url: service.url, validators, signers, root: set.root, [Symbol.asyncDispose]: stop };
}
