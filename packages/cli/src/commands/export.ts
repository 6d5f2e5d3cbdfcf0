import { exportR1cs, exportWitness } from "@msig/ts-api/proving/circom";
import type { Command } from "commander";
import { action, addCommonOptions } from "../action.ts";
import { addQuorumOptions, type QuorumFlags } from "../flags/quorum.ts";
import { withQuorum } from "../steps/gather-signatures.ts";
import { table } from "../terminal/format.ts";

const R1CS_EXAMPLE = "msig export r1cs circuit.r1cs --dir committee";
const WITNESS_EXAMPLE = 'msig export witness quorum.wtns --msg "Hello world" --signers 0-42 --dir committee';

export function define(command: Command): void {
  addCommonOptions(command, [R1CS_EXAMPLE, WITNESS_EXAMPLE]).description(
    "Write the circuit or a witness in iden3's formats, for snarkjs and rapidsnark.",
  );

  const r1cs = command
    .command("r1cs")
    .description("Write the circuit for the suite and capacity of validators.json.")
    .argument("<file>", "the .r1cs to write");
  action(r1cs, [R1CS_EXAMPLE], async ({ args: [file = ""], dir, work, declareOutputs }) => {
    declareOutputs([file]);
    const { constraints } = await exportR1cs(dir, file, work);
    return { json: { constraints, file }, lines: [`Wrote ${file}`, ...table({ constraints })] };
  });

  const witness = command
    .command("witness")
    .description("Write the witness of a quorum. Unlike a proof, it shows who signed.")
    .argument("<file>", "the .wtns to write");
  addQuorumOptions(witness);
  action<QuorumFlags>(witness, [WITNESS_EXAMPLE], async (context) => {
    const [file = ""] = context.args;
    context.declareOutputs([file]);
    const result = await withQuorum(context, (request) => exportWitness(context.dir, file, request));
    const rows = { signers: result.signers.length, "signed weight": result.signedWeight };
    return { json: { ...result, file }, lines: [`Wrote ${file}`, ...table(rows)] };
  });
}
