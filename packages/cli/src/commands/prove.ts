import type { DeviceOptions, ProofResult, QuorumRequest } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { writeProof } from "@msig/ts-api/formats/proof";
import { readProposalToSend } from "@msig/ts-api/formats/proposal";
import { kernel } from "@msig/ts-api/native/host";
import { Prover } from "@msig/ts-api/proving/prover";
import { totalWeight } from "@msig/ts-api/set/set";
import type { Command } from "commander";
import { action, type Context, type Report } from "../action.ts";
import { UsageError } from "../failure.ts";
import { addDeviceOption } from "../flags/prover.ts";
import { addQuorumOptions, type QuorumFlags } from "../flags/quorum.ts";
import { addSubmitOptions, type SubmitFlags } from "../flags/submit.ts";
import { type ThresholdFlags, thresholdOption } from "../flags/threshold.ts";
import { keyRows } from "../reports/keys.ts";
import { withQuorum } from "../steps/gather-signatures.ts";
import { optionalSubmission } from "../steps/send-proof.ts";
import { milliseconds, table } from "../terminal/format.ts";

interface Flags extends QuorumFlags, ThresholdFlags, SubmitFlags, DeviceOptions {
  claimThreshold?: boolean;
}

const EXAMPLES = [
  'msig prove --msg "Hello world" --signatures signatures/',
  'msig prove --msg "Hello world" --signatures signatures/ --threshold ">2/3" --claim-threshold',
  "msig prove --proposal proposal.json --signatures signatures/",
  "msig prove --msg 0xc0ffee --signers 0-42 --dir committee",
];

async function prove(context: Context<Flags>): Promise<Report> {
  const { dir, work } = context;
  const { threshold: wanted, claimThreshold, proposal: path } = context.options;
  if (claimThreshold && wanted === undefined) throw new UsageError("--claim-threshold needs --threshold.");
  const file = folderFile(dir, "proof");
  context.declareOutputs([file]);
  const proposal = path === undefined ? undefined : await readProposalToSend(path);
  const send = await optionalSubmission(context, proposal);
  const proveOnce = async (request: QuorumRequest): Promise<ProofResult & { prover: Prover; provingMs: number }> => {
    using prover = await Prover.load(dir, { resident: false, device: context.options.device, ...work });
    const start = performance.now();
    return {
      ...(await prover.prove({ ...request, threshold: wanted, claimThreshold }, work)),
      prover,
      provingMs: performance.now() - start,
    };
  };
  const { proof, prover, ...result } = await withQuorum(context, proveOnce, proposal);
  const { signedWeight, validWeight, threshold, signers, provingMs } = result;
  await writeProof(file, proof);

  const { set, keyOrigin, firstPhase, devices, prepared } = prover;
  const [root, m] = proof.input;
  const rows = {
    root,
    "message hash": m,
    signers: `${signers.length} of ${set.validators.length}`,
    "signed weight": `${validWeight} of ${totalWeight(set)}`,
    ...(threshold !== undefined && { threshold }),
    ...(claimThreshold && { published: `only that ${signedWeight} or more signed` }),
    "proving time": `${milliseconds(provingMs)} on ${devices[0] === "cpu" ? `the ${kernel()} kernel` : devices.join(", ")}`,
    ...keyRows(prover),
  };
  const report = {
    json: { root, m, ...result, kernel: kernel(), devices, prepared, keyOrigin, firstPhase, file },
    lines: [`Wrote ${file}`, ...table(rows)],
  };
  if (!send) return report;
  const sent = await send(proof).catch((error) => {
    context.note(`Wrote ${file}; \`msig submit\` sends it without proving again.`);
    throw error;
  });
  return { json: { ...report.json, ...sent.json }, lines: [...report.lines, ...sent.lines] };
}

export function define(command: Command): void {
  command.description(
    "Prove that validators signed a message, into proof.json. Bad signatures are named and left out.",
  );
  addQuorumOptions(command);
  command
    .addOption(thresholdOption("refuse, and say how much is missing, unless this much signed"))
    .option("--claim-threshold", "publish the threshold and not the signed weight, which can tell who signed");
  addDeviceOption(command);
  addSubmitOptions(command, "also submit the proof, through this JSON-RPC URL");
  action(command, EXAMPLES, prove);
}
