import type { DeviceOptions } from "@msig/ts-api";
import { writeJson } from "@msig/ts-api/files/json";
import { kernel } from "@msig/ts-api/native/host";
import { proveCircom } from "@msig/ts-api/proving/circom";
import type { Command } from "commander";
import { action } from "../action.ts";
import { addDeviceOption } from "../flags/prover.ts";

const EXAMPLES = ["msig groth16 circuit.zkey witness.wtns proof.json public.json"];

export function define(command: Command): void {
  command
    .description("Prove any circom circuit over BN254, with rapidsnark's arguments and output.")
    .argument("<zkey>", "the Groth16 proving key")
    .argument("<wtns>", "the witness")
    .argument("<proof>", "where to write the proof")
    .argument("<public>", "where to write the public signals");
  addDeviceOption(command);
  action<DeviceOptions>(command, EXAMPLES, async (context) => {
    const { options, args, work } = context;
    const [zkey = "", wtns = "", proofFile = "", publicFile = ""] = args;
    context.declareOutputs([proofFile, publicFile], [zkey, wtns]);
    const { proof, publicSignals, stages } = await proveCircom(zkey, wtns, { device: options.device, ...work });
    await Promise.all([writeJson(proofFile, proof), writeJson(publicFile, publicSignals)]);
    return {
      json: { publicSignals, stages, kernel: kernel(), files: [proofFile, publicFile] },
      lines: [`Wrote ${proofFile}, ${publicFile}`],
    };
  });
}
