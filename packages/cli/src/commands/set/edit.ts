import type { Validator, ValidatorEntry, ValidatorSet } from "@msig/ts-api";
import { exists } from "@msig/ts-api/files/io";
import { parseWeight } from "@msig/ts-api/lists/weights";
import { type AddOptions, addValidators, removeValidators } from "@msig/ts-api/set/edit";
import { quoteName } from "@msig/ts-api/set/names";
import type { Command } from "commander";
import { action, type Context, type Report } from "../../action.ts";
import { UsageError } from "../../failure.ts";
import { addListOptions } from "../../flags/set.ts";
import { positiveInteger } from "../../flags/values.ts";
import { writtenSetReport } from "./written.ts";

interface AddFlags extends AddOptions {
  name?: string;
  weight?: string;
}

type ValidatorInSlot = Validator & { slot: number };

export const ADD_EXAMPLES = [
  "msig set add 0x8b7d2d877a253c4b7733e1b91f05e0fcedf96bd11c2e572549b2a0f703727925 --name Ada --weight 3",
  "msig set add newcomers.csv --capacity 128 --dir committee",
];
export const REMOVE_EXAMPLES = ["msig set remove Ada --dir committee", "msig set remove 3 7"];

/** The validators of `set` that `other` lacks, with their slots in `set`. */
function onlyIn(set: ValidatorSet, other: ValidatorSet): ValidatorInSlot[] {
  const keys = new Set(other.validators.map(({ publicKey }) => publicKey));
  return set.validators.flatMap((validator, slot) => (keys.has(validator.publicKey) ? [] : [{ slot, ...validator }]));
}

function describe({ slot, name, publicKey, weight }: ValidatorInSlot): string {
  return `slot ${slot}: ${name ? `${quoteName(name)}, ` : ""}${publicKey}, weight ${weight}`;
}

/**
 * Interprets the argument of `set add`. A public key gives one entry, and anything else is returned as the path of a
 * list.
 */
async function validatorsToAdd(given: string, flags: AddFlags): Promise<ValidatorEntry[] | string> {
  const { name, weight, weightColumn, decimals } = flags;
  const publicKey = given.trim();
  if (/^(0x[^./\\]*|[0-9a-f]{40,})$/i.test(publicKey) && !(await exists(given))) {
    if (weightColumn !== undefined) throw new UsageError("--weight-column goes with a list.", "Give --weight.");
    if (decimals && weight === undefined)
      throw new UsageError("--decimals has no weight to apply to.", "Give --weight.");
    const source = "The new validator";
    const place = { source, code: "INVALID_ARGUMENT", decimals } as const;
    const parsed = weight === undefined ? undefined : parseWeight(weight.trim(), place);
    return [{ publicKey, name: name?.trim(), weight: parsed, source }];
  }
  if (name === undefined && weight === undefined) return given;
  throw new UsageError("--name and --weight go with one public key.", "A list gives names and weights in its columns.");
}

async function add(context: Context<AddFlags>): Promise<Report> {
  const { options, args, dir, work } = context;
  const change = await addValidators(dir, await validatorsToAdd(args[0] ?? "", options), { ...options, ...work });
  const added = onlyIn(change.after, change.before);
  const changes = added.map((validator) => `Added ${describe(validator)}`);
  const { json, lines } = await writtenSetReport(context, change, changes);
  return { json: { ...json, added }, lines };
}

async function remove(context: Context<unknown>): Promise<Report> {
  const change = await removeValidators(context.dir, context.args);
  const removed = onlyIn(change.before, change.after);
  const changes = removed.map((validator) => `Removed ${describe(validator)}`);
  if (removed.some(({ slot }) => slot < change.after.validators.length)) changes.push("Later slots have moved up");
  const { json, lines } = await writtenSetReport(context, change, changes);
  return { json: { ...json, removed }, lines };
}

export function defineAdd(command: Command): void {
  command
    .summary("add validators to the set")
    .description("Add validators to validators.json. The suite and capacity stay, so the proving key stays good.")
    .argument("<validator>", "a public key, or a list as `msig set create` takes it")
    .option("--name <name>", "the name that goes with the public key")
    .option("--weight <weight>", "its weight, which may be left out where every weight is 1")
    .option("--capacity <slots>", "change the number of slots, which needs a new setup", positiveInteger);
  addListOptions(command);
  action(command, ADD_EXAMPLES, add);
}

export function defineRemove(command: Command): void {
  command
    .summary("remove validators from the set")
    .description("Remove validators from validators.json. The suite and capacity stay, so the proving key stays good.")
    .argument("<validators...>", "the slot, name or public key of each");
  action(command, REMOVE_EXAMPLES, remove);
}
