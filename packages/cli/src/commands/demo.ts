import { type Command, Option } from "commander";
import { action, type Context, type Report } from "../action.ts";
import type { DemoOptions } from "../demo/one-proof.ts";
import { addMessageOptions, type MessageFlags, optionalMessage } from "../flags/message.ts";
import { addTestCommitteeOptions } from "../flags/set.ts";
import { portNumber } from "../flags/values.ts";
import { keyRows } from "../reports/keys.ts";
import { serviceReport } from "../reports/service.ts";
import { milliseconds, table } from "../terminal/format.ts";

const DEMO_KEY = { keyOrigin: "development", firstPhase: "unknown" } as const;

const EXAMPLES = [
  "msig demo",
  "msig demo --serve",
  "msig demo --bridge",
  'msig demo --validators 8 --msg "Hello again" --dir kept',
];
const BRIDGE_VALIDATORS = 7;

interface Flags extends Omit<DemoOptions, "message">, MessageFlags {
  bridge?: boolean;
  serve?: boolean;
  port?: number;
}

/** Shows a message in quotes if it is text, and otherwise in hex. A long one is cut short. */
function showMessage(hex: string): string {
  const text = Buffer.from(hex.slice(2), "hex").toString();
  const shown = /[\p{Cc}\ufffd]/u.test(text) ? hex : JSON.stringify(text);
  return shown.length > 80 ? `${shown.slice(0, 80)}… (${hex.length / 2 - 1} bytes)` : shown;
}

async function proveOnce({ options, work }: Context<Flags>): Promise<Report> {
  const { runDemo } = await import("../demo/one-proof.ts");
  const message = (await optionalMessage(options)) ?? "Hello world";
  const result = await runDemo({ ...options, message, ...work });
  const rows = {
    message: showMessage(result.messageHex),
    circuit: `${result.suite}, ${result.constraints} constraints`,
    root: result.root,
    "proving time": milliseconds(result.provingMs),
    kernel: result.kernel,
    transaction: result.transactionHash,
    gas: result.gasUsed,
    ...keyRows(DEMO_KEY),
  };
  const heading = `${result.signers} of ${result.validators} validators signed, and a contract on anvil verified the proof`;
  return { json: { ...result, ...DEMO_KEY }, lines: [heading, ...table(rows)] };
}

async function runService({ options, work, note }: Context<Flags>): Promise<Report> {
  const { serveDemo } = await import("@msig/service");
  const service = await serveDemo({ ...options, ...work });
  note(`A test committee is signing. Open ${service.url} to watch, and press Ctrl-C to stop.`);
  return serviceReport(service);
}

async function runBridge({ options, work, note }: Context<Flags>, validators: number): Promise<Report> {
  const { startBridgeDemo } = await import("../demo/bridge.ts");
  const message = (await optionalMessage(options)) ?? "Hello world";
  const { serve, port = serve ? undefined : 0 } = options;
  const demo = await startBridgeDemo({ ...options, validators, message, port, keepSending: serve, ...work });
  const { first, url, signers, root } = demo;
  const { source, destination } = first;
  if (serve) note(`More messages follow. Open ${url} to watch, and press Ctrl-C to stop.`);
  else await demo[Symbol.asyncDispose]();
  const rows = {
    message: showMessage(first.messageHex),
    event: first.id,
    sent: `${source.transactionHash} on chain ${source.chainId}`,
    delivered: `${destination.transactionHash} on chain ${destination.chainId}`,
    gas: destination.gasUsed,
    dashboard: serve ? url : `${url} (now closed: --serve keeps it open)`,
    ...keyRows(DEMO_KEY),
  };
  const heading = `A message crossed from one anvil to another, on a proof that ${signers} of ${validators} validators signed`;
  return {
    json: { ...first, url, validators, signers, root, ...DEMO_KEY },
    lines: [heading, ...table(rows)],
    running: serve ? demo : undefined,
  };
}

export function define(command: Command): void {
  command.description(
    'Make a test committee, prove that a quorum of it signed "Hello world", and verify the proof on a local chain. ' +
      "Nothing is kept, unless --dir names a folder for the committee, its keys and the proof.",
  );
  addTestCommitteeOptions(command);
  addMessageOptions(command);
  command
    .option(
      "--bridge",
      `send the message from one local chain to another, by default through ${BRIDGE_VALIDATORS} validators`,
    )
    .addOption(
      new Option("--serve", "keep signing for a service, and show its dashboard").conflicts(["msg", "text", "msgFile"]),
    )
    .addOption(
      new Option("--port <port>", "the service's port (default: 8080)").argParser(portNumber).implies({ serve: true }),
    );
  action<Flags>(command, EXAMPLES, (context) => {
    const { bridge, serve, validators } = context.options;
    if (!bridge) return serve ? runService(context) : proveOnce(context);
    return runBridge(
      context,
      command.getOptionValueSource("validators") === "default" ? BRIDGE_VALIDATORS : validators,
    );
  });
}
