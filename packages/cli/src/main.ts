// The entry point. It lists every command, but imports only the one that was asked for, so that it starts fast.

import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { addCommonOptions } from "./action.ts";
import { EXIT, hideValue, reportFailure, SEE_HELP } from "./failure.ts";
import { printResult } from "./terminal/stdout.ts";

interface Registration {
  summary: string;
  load(): Promise<{ define(command: Command): void }>;
}

const GROUPS: Record<string, Record<string, Registration>> = {
  "Start here": {
    demo: { summary: "run the whole flow on a local chain", load: () => import("./commands/demo.ts") },
  },
  "Keys and sets": {
    keygen: { summary: "make a validator's key, or a test committee", load: () => import("./commands/keygen.ts") },
    key: { summary: "show a key file's public key, or change its password", load: () => import("./commands/key.ts") },
    sign: { summary: "sign a message with a validator's key", load: () => import("./commands/sign.ts") },
    inbox: { summary: "list a service's pending proposals", load: () => import("./commands/inbox.ts") },
    validator: { summary: "sign events and proposals unattended", load: () => import("./commands/validator/index.ts") },
    set: { summary: "make, show or change the validator set", load: () => import("./commands/set/index.ts") },
  },
  Proofs: {
    setup: { summary: "make the proving key and the verifying key", load: () => import("./commands/setup.ts") },
    ceremony: { summary: "make a proving key together, and verify it", load: () => import("./commands/ceremony.ts") },
    prepare: { summary: "make this machine's proofs faster, once", load: () => import("./commands/prepare.ts") },
    prove: { summary: "prove that validators signed a message", load: () => import("./commands/prove.ts") },
    verify: { summary: "check a proof, its message and its root", load: () => import("./commands/verify.ts") },
  },
  "On chain": {
    contracts: { summary: "write a Foundry project with the verifier", load: () => import("./commands/contracts.ts") },
    deploy: { summary: "deploy the contracts", load: () => import("./commands/deploy.ts") },
    tx: { summary: "write a proposal for an account", load: () => import("./commands/tx/index.ts") },
    submit: { summary: "send a proof to the contract", load: () => import("./commands/submit.ts") },
    status: { summary: "compare the folder with the chain", load: () => import("./commands/status.ts") },
  },
  "The service": {
    serve: {
      summary: "collect signatures and prove, with a dashboard",
      load: () => import("./commands/serve/index.ts"),
    },
    worker: { summary: "prove for a service, through Redis", load: () => import("./commands/worker.ts") },
    backup: { summary: "copy a service's database while it runs", load: () => import("./commands/backup.ts") },
    restore: { summary: "put a backup in a database's place", load: () => import("./commands/restore.ts") },
  },
  Tools: {
    export: { summary: "write the circuit or a witness for snarkjs", load: () => import("./commands/export.ts") },
    groth16: { summary: "prove any circom circuit", load: () => import("./commands/groth16.ts") },
    devices: { summary: "list what can prove here, and check GPUs", load: () => import("./commands/devices.ts") },
    bench: { summary: "time proofs on this machine", load: () => import("./commands/bench.ts") },
  },
};
const COMMANDS: Record<string, Registration> = Object.assign({}, ...Object.values(GROUPS));

/**
 * The text of --help or --version. Commander writes it in pieces, and it is printed whole so that --json can wrap it.
 */
let helpOrVersion = "";
const program = new Command("msig")
  .description("Prove with one Groth16 proof that a quorum of validators signed a message.")
  .version(manifest.version)
  .enablePositionalOptions()
  .showHelpAfterError(SEE_HELP)
  .configureOutput({
    writeOut: (text) => {
      helpOrVersion += text;
    },
    outputError: (message, write) => write(hideValue(message)),
  })
  .exitOverride()
  .hook("preSubcommand", async (_, command) => (await COMMANDS[command.name()]?.load())?.define(command));
addCommonOptions(program, ["msig demo", "msig prove --help"]);
for (const [heading, commands] of Object.entries(GROUPS)) {
  for (const [name, { summary }] of Object.entries(commands))
    program.command(name).summary(summary).helpGroup(`${heading}:`);
}

const given = process.argv.slice(2);
const args = given[0] === "help" ? [...given.slice(1), "--help"] : given;
try {
  await program.parseAsync(args, { from: "user" });
} catch (error) {
  if (error instanceof CommanderError && error.exitCode === EXIT.done) {
    const text = helpOrVersion.trimEnd();
    printResult(error.code === "commander.version" ? { version: text } : { help: text }, [text]);
  } else process.exitCode = reportFailure(error);
}
