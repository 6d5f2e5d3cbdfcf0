import type { StageTime } from "@msig/ts-api";
import { bench, type RunOptions } from "@msig/ts-api/test-committee/bench";
import type { TestCommitteeOptions } from "@msig/ts-api/test-committee/create";
import type { Command } from "commander";
import { action } from "../action.ts";
import { addDeviceOption, addMemoryOption } from "../flags/prover.ts";
import { addTestCommitteeOptions } from "../flags/set.ts";
import { positiveInteger } from "../flags/values.ts";
import { keyRows } from "../reports/keys.ts";
import { milliseconds, table } from "../terminal/format.ts";

const EXAMPLES = [
  "msig bench --validators 64 --signers 43 --runs 10",
  "msig bench --prepare",
  "msig bench --suite mimc --memory 512M",
];

function stageTable(stages: StageTime[]): string[] {
  return table(Object.fromEntries(stages.map(({ stage, ms }) => [stage, milliseconds(ms)])));
}

export function define(command: Command): void {
  command.description(
    "Time a resident prover on a throwaway committee, from signatures in to verified proof out. Each run proves a " +
      "new message with a new draw of signers.",
  );
  addTestCommitteeOptions(command);
  addDeviceOption(command);
  addMemoryOption(command);
  command.option("--runs <count>", "how many proofs to time", positiveInteger, 10);
  command.option("--prepare", "prepare the key first, and also time proofs from their last signature");
  action<RunOptions & TestCommitteeOptions & { memory?: number }>(command, EXAMPLES, async ({ options, work }) => {
    const result = await bench({ ...options, tableBytes: options.memory, ...work });
    const { signers, validators, suite, runs, runsMs, prepareMs, lastSignatureMs, lastSignatureStages } = result;
    const rows = {
      devices: result.devices.join(", "),
      kernel: result.kernel,
      constraints: result.constraints ?? "unknown",
      ...keyRows(result),
      ...(prepareMs !== undefined && { preparing: milliseconds(prepareMs) }),
      "key load": milliseconds(result.loadMs),
      fastest: milliseconds(Math.min(...runsMs)),
      slowest: milliseconds(Math.max(...runsMs)),
      ...(lastSignatureMs !== undefined && {
        "last signature": `a median of ${milliseconds(lastSignatureMs)} to the proof`,
      }),
    };
    return {
      json: result,
      lines: [
        `${signers} of ${validators} under ${suite}: a median of ${milliseconds(result.medianMs)} in ${runs} runs`,
        ...table(rows),
        "Median of each stage",
        ...stageTable(result.stages),
        ...(lastSignatureStages
          ? ["Median of each stage after the last signature", ...stageTable(lastSignatureStages)]
          : []),
      ],
    };
  });
}
