import type { Ceremony, CeremonyCircuit, ContributeOptions, Contribution } from "@msig/ts-api";
import { contributeToCeremony, startCeremony } from "@msig/ts-api/ceremony/steps";
import { verifyCeremony } from "@msig/ts-api/ceremony/verify";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { openSet } from "@msig/ts-api/set/committee";
import type { Command } from "commander";
import { action, addCommonOptions, type Context, type Report } from "../action.ts";
import { UsageError } from "../failure.ts";
import { addTrustOptions, type CeremonyKeyFlags, parseTrustFlags } from "../flags/ceremony.ts";
import { describeFirstPhase, showContribution } from "../reports/keys.ts";
import { table } from "../terminal/format.ts";

const EXAMPLES = {
  start: "msig ceremony start 0.zkey --ptau powersOfTau28_hez_final_17.ptau --dir committee",
  contribute:
    'msig ceremony contribute 0.zkey 1.zkey --name "North Labs" --ptau powersOfTau28_hez_final_17.ptau --dir committee',
  beacon: "msig ceremony beacon 1.zkey final.zkey $BLOCK_HASH 10",
  verify: "msig ceremony verify final.zkey --ptau powersOfTau28_hez_final_17.ptau --contribution HASH --dir committee",
};

interface CircuitFlags {
  ptau: string;
  r1cs?: string;
  dir?: string;
}

const R1CS_HELP = "any circuit over BN254, in place of that of the folder's validators.json";

function addCircuitOptions(command: Command): void {
  command
    .requiredOption("--ptau <file>", "the first phase, prepared for the second")
    .option("--r1cs <file>", R1CS_HELP);
}

async function chooseCircuit({ options, dir }: Context<Partial<CircuitFlags>>): Promise<CeremonyCircuit> {
  if (options.r1cs === undefined) return (await openSet(dir)).set;
  if (options.dir === undefined) return options.r1cs;
  throw new UsageError("--r1cs and --dir each name a circuit.", "Give only one of them.");
}

function ceremonyRows(circuit: CeremonyCircuit, ceremony: Ceremony, vouched = false): Record<string, string> {
  return {
    circuit: typeof circuit === "string" ? circuit : `${circuit.suite}, ${circuit.capacity} slots`,
    "circuit hash": ceremony.circuitHash,
    "first phase": describeFirstPhase(ceremony.firstPhase, vouched),
    ".ptau hash": ceremony.ptauHash,
  };
}

function defineStart(command: Command): void {
  command
    .description("Write a ceremony's first key. It is not fit for use until someone has contributed.")
    .argument("<out>", "the .zkey to write");
  addCircuitOptions(command);
  action<CircuitFlags>(command, [EXAMPLES.start], async (context) => {
    const [file = ""] = context.args;
    context.declareOutputs([file]);
    const circuit = await chooseCircuit(context);
    const ceremony = await startCeremony(circuit, context.options.ptau, file, context.work);
    return { json: { ...ceremony, file }, lines: [`Wrote ${file}`, ...table(ceremonyRows(circuit, ceremony))] };
  });
}

async function contribute(
  context: Context<{ name?: string }>,
  how: Pick<ContributeOptions, "beacon" | "verify">,
): Promise<Report> {
  const [zkey = "", file = ""] = context.args;
  context.declareOutputs([file], [zkey]);
  const history = await contributeToCeremony(zkey, file, { name: context.options.name, ...how, ...context.work });
  const index = history.contributions.length - 1;
  const added = history.contributions[index] as Contribution;
  const advice = how.beacon ? [] : ["Publish this hash, and require it of the last key with --contribution."];
  return {
    json: { ...history, hash: added.hash, file },
    lines: [
      `Wrote ${file}`,
      ...table({ "circuit hash": history.circuitHash }),
      ...showContribution(added, index),
      ...advice,
    ],
  };
}

function addKeyArguments(command: Command): Command {
  return command.argument("<in>", "the latest key").argument("<out>", "the .zkey to write");
}

function defineContribute(command: Command): void {
  addKeyArguments(command)
    .description("Add a secret to a key. It comes from the operating system, and is never written or shown.")
    .requiredOption("--name <name>", "what to call you in the key, in at most 64 characters")
    .option("--ptau <file>", "verify the key against this first phase and the circuit, before adding to it")
    .option("--r1cs <file>", R1CS_HELP);
  action<{ name: string } & Partial<CircuitFlags>>(command, [EXAMPLES.contribute], async (context) => {
    const { ptau, r1cs } = context.options;
    if (ptau === undefined && r1cs !== undefined) throw new UsageError("--r1cs is for verifying.", "Give --ptau too.");
    return contribute(context, {
      verify: ptau === undefined ? undefined : { circuit: await chooseCircuit(context), ptau },
    });
  });
}

function defineBeacon(command: Command): void {
  addKeyArguments(command)
    .description("Add a contribution that anyone can derive from a public value. It adds no secret.")
    .argument("<hash>", "the value, in hex, such as the hash of a block that was agreed on in advance")
    .argument("<exponent>", "from 10 to 30: the value is hashed 2^exponent times")
    .option("--name <name>", "what to call it in the key, in at most 64 characters");
  action<{ name?: string }>(command, [EXAMPLES.beacon], (context) => {
    const [, , hash = "", exponent = ""] = context.args;
    if (!/^\d{1,9}$/.test(exponent)) throw new UsageError("The exponent is not a whole number from 10 to 30.");
    return contribute(context, { beacon: { hash, exponent: Number(exponent) } });
  });
}

function defineVerify(command: Command): void {
  command
    .description("Check that a key comes from the circuit, the .ptau and the contributions that it lists.")
    .argument("<zkey>", "any key of the ceremony");
  addCircuitOptions(command);
  addTrustOptions(command);
  action<CircuitFlags & CeremonyKeyFlags>(command, [EXAMPLES.verify], async (context) => {
    const { options, args, work } = context;
    const [zkey = ""] = args;
    const circuit = await chooseCircuit(context);
    const asked = { ...parseTrustFlags(options), allowWeak: true, ...work };
    const { verifyingKey, ...ceremony } = await verifyCeremony(circuit, options.ptau, zkey, asked);
    const [{ weakness, contributions }, verifyingKeyHash] = [ceremony, hashVerifyingKey(verifyingKey)];
    const heading = weakness
      ? `${zkey} is consistent with the circuit and the .ptau, but NOT FIT FOR USE: it ${weakness}.`
      : `${zkey} comes from the circuit, the .ptau and the contributions below`;
    const rows = {
      ...ceremonyRows(circuit, ceremony, options.ptauHash !== undefined),
      "verifying key": verifyingKeyHash,
    };
    return {
      json: { fitForUse: !weakness, ...ceremony, verifyingKeyHash },
      lines: [heading, ...table(rows), ...contributions.flatMap(showContribution)],
    };
  });
}

export function define(command: Command): void {
  addCommonOptions(command, Object.values(EXAMPLES)).description(
    "Run and verify the second phase of a Groth16 ceremony. Files and hashes are snarkjs's, so either tool can take a step.",
  );
  defineStart(command.command("start"));
  defineContribute(command.command("contribute"));
  defineBeacon(command.command("beacon"));
  defineVerify(command.command("verify"));
}
