// The entry point. Only the command that was asked for is loaded.

import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { addSharedOptions } from "./action.ts";
import { EXIT, hideValue, reportFailure } from "./failure.ts";

interface Registration {
  summary: string;
  load(): Promise<{ define(command: Command): void }>;
}

const COMMANDS: Record<string, Registration> = {
  demo: { summary: "run the whole flow on a local chain", load: () => import("./commands/demo.ts") },
  keygen: { summary: "make a validator's key, or a test committee", load: () => import("./commands/keygen.ts") },
  key: { summary: "show the public key of a key file", load: () => import("./commands/key.ts") },
  sign: { summary: "sign a message with a validator's key", load: () => import("./commands/sign.ts") },
  set: { summary: "make, show or change the validator set", load: () => import("./commands/set/index.ts") },
  setup: { summary: "make the proving key and the verifying key", load: () => import("./commands/setup.ts") },
  prove: { summary: "prove that validators signed a message", load: () => import("./commands/prove.ts") },
  verify: { summary: "check a proof, its message and its root", load: () => import("./commands/verify.ts") },
  export: { summary: "write the circuit or a witness for snarkjs", load: () => import("./commands/export.ts") },
  groth16: { summary: "prove any circom circuit", load: () => import("./commands/groth16.ts") },
  contracts: { summary: "write a Foundry project with the verifier", load: () => import("./commands/contracts.ts") },
  deploy: { summary: "deploy the contracts", load: () => import("./commands/deploy.ts") },
  tx: { summary: "write a proposal for an account", load: () => import("./commands/tx/index.ts") },
  submit: { summary: "send a proof to the contract", load: () => import("./commands/submit.ts") },
  status: { summary: "compare the folder with the chain", load: () => import("./commands/status.ts") },
  serve: { summary: "collect signatures and prove, with a dashboard", load: () => import("./commands/serve.ts") },
  worker: { summary: "prove for a service, through Redis", load: () => import("./commands/worker.ts") },
  devices: { summary: "list what can prove here, and check GPUs", load: () => import("./commands/devices.ts") },
  bench: { summary: "time proofs on this machine", load: () => import("./commands/bench.ts") },
};

const program = new Command("msig")
  .description("Prove with one Groth16 proof that a quorum of validators signed a message.")
  .version(manifest.version)
  .enablePositionalOptions()
  .helpCommand(false)
  .showHelpAfterError("Add --help to see the options and an example.")
  .configureOutput({ outputError: (message, write) => write(hideValue(message)) })
  .exitOverride()
  .addHelpText("after", "\nRun `msig COMMAND --help` for its options and an example.")
  .hook("preSubcommand", async (_, command) => (await COMMANDS[command.name()]?.load())?.define(command));
addSharedOptions(program);
for (const [name, { summary }] of Object.entries(COMMANDS)) program.command(name).summary(summary);

const given = process.argv.slice(2);
const args = given[0] === "help" ? [...given.slice(1), "--help"] : given;
try {
  await program.parseAsync(args, { from: "user" });
} catch (error) {
  const askedForHelp = error instanceof CommanderError && error.exitCode === 0;
  process.exitCode = askedForHelp ? EXIT.done : reportFailure(error, args.includes("--json"));
}
