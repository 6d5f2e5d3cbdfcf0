import { parseThreshold, readSet, totalWeight, type Validator } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { trustOfKeys } from "@msig/ts-api/formats/key-record";
import { warnOfEqualNames } from "@msig/ts-api/set/names";
import { fewestSigners } from "@msig/ts-api/set/threshold";
import { visible } from "@msig/ts-api/visible";
import type { Command } from "commander";
import { action, type Context, type Report } from "../../action.ts";
import { type ThresholdFlags, thresholdOption } from "../../flags/threshold.ts";
import { keyRows } from "../../reports/keys.ts";
import { table } from "../../terminal/format.ts";
import { checkSetupDue } from "./written.ts";

export const SHOW_EXAMPLES = ["msig set show --dir committee", 'msig set show --threshold ">2/3"'];

/** A weight's share of the total, as a percentage rounded to two decimals. */
function percent(weight: bigint, total: bigint): string {
  return `${(Number((20_000n * weight + total) / (2n * total)) / 100).toFixed(2)}%`;
}

/** The validators as aligned columns. Names come last, since their width on a terminal is not known. */
function columns(rows: (Validator & { slot: number; share: string })[]): string[] {
  const width = Math.max(6, ...rows.map(({ weight }) => String(weight).length));
  const heading = { slot: "slot", publicKey: "public key", weight: "weight", share: "share", name: "name" };
  return [heading, ...rows].map(({ slot, publicKey, weight, share, name = "" }) => {
    const cells = [String(slot).padStart(4), publicKey.padEnd(66), String(weight).padStart(width), share.padStart(7)];
    return `  ${[...cells, visible(name)].join("  ")}`.trimEnd();
  });
}

async function show(context: Context<ThresholdFlags>): Promise<Report> {
  const { options, dir } = context;
  const set = await readSet(dir);
  warnOfEqualNames(set.validators, context.work.onWarning);
  const { root, suite, capacity } = set;
  const total = totalWeight(set);
  const threshold = options.threshold === undefined ? undefined : parseThreshold(options.threshold, total);
  const fewest = threshold === undefined ? undefined : fewestSigners(set.validators, threshold);
  const trust = await trustOfKeys(dir);
  const setupDue = await checkSetupDue(context, set);
  const validators = set.validators.map((each, slot) => ({ slot, ...each, share: percent(each.weight, total) }));
  const facts = {
    root,
    suite,
    validators: `${validators.length} in ${capacity} slots`,
    "total weight": total,
    ...(threshold !== undefined && {
      threshold: `${threshold} of ${total}, which takes at least ${fewest} of the ${validators.length} validators`,
    }),
    ...(trust && keyRows(trust)),
  };
  const summary = { root, suite, capacity, totalWeight: total, threshold, fewestSigners: fewest };
  return {
    json: { ...summary, ...trust, setupDue, validators },
    lines: [folderFile(dir, "validators"), ...table(facts), "", ...columns(validators)],
  };
}

export function defineShow(command: Command): void {
  command
    .summary("list the validators, with their weights and shares")
    .description("Show the root and the validators of validators.json, and where the folder's proving key came from.")
    .addOption(thresholdOption("show the weight that this comes to"));
  action(command, SHOW_EXAMPLES, show);
}
