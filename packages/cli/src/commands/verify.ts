import { parseThreshold, readProof, readSet, readVerifyingKey, totalWeight, verifyProof } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { keyTrust, readKeyRecord } from "@msig/ts-api/formats/key-record";
import type { Command } from "commander";
import { action } from "../action.ts";
import { addMessageOptions, addProposalOption, type MessageFlags, optionalMessage } from "../flags/message.ts";
import { type ThresholdFlags, thresholdOption } from "../flags/threshold.ts";
import { keyRows } from "../reports/keys.ts";
import { table } from "../terminal/format.ts";

const EXAMPLES = [
  "msig verify --threshold 43 --dir committee",
  'msig verify received.json --msg "Hello world" --threshold 2/3',
];

export function define(command: Command): void {
  command
    .description(
      "Check a proof against verification_key.json, its root against validators.json, and its message against the " +
        "one that it carries and any that is given. Exits with 1 when it is not valid.",
    )
    .argument("[proof]", "the proof file (default: proof.json in the folder)")
    .addOption(thresholdOption("the least signed weight to accept"));
  addMessageOptions(command);
  addProposalOption(command);
  action<MessageFlags & ThresholdFlags>(command, EXAMPLES, async ({ options, args, dir }) => {
    const file = args[0] ?? folderFile(dir, "proof");
    const message = await optionalMessage(options);
    const proof = await readProof(file);
    const set = await readSet(dir);
    const verifyingKey = await readVerifyingKey(dir);
    const total = totalWeight(set);
    const threshold = options.threshold === undefined ? undefined : parseThreshold(options.threshold, total);
    const verdict = await verifyProof(proof, { verifyingKey, root: set.root, message, threshold });
    if (!verdict.valid) {
      const next = "Check that --dir is the folder that it was made for, or prove again.";
      return {
        json: { ...verdict, threshold },
        lines: [`${file} is not valid: ${verdict.reason}.`, next],
        refused: true,
      };
    }
    const [root, m] = proof.input;
    const trust = keyTrust(await readKeyRecord(dir), verifyingKey);
    const weight = `${verdict.signedWeight} of ${total}`;
    return {
      json: {
        ...verdict,
        threshold,
        thresholdChecked: threshold !== undefined,
        root,
        m,
        messageHex: proof.messageHex,
        ...trust,
      },
      lines: [
        `${file} is valid`,
        ...table({
          root,
          "message hash": m,
          "signed weight": weight,
          threshold: threshold ?? "none was checked, so this may be no quorum: give --threshold",
          ...keyRows(trust),
        }),
      ],
    };
  });
}
