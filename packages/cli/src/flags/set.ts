// The flags that describe a validator set, and how to read one from a list.

import { SUITES } from "@msig/ts-api/suite";
import { type Command, InvalidArgumentError, Option } from "commander";
import { addAliasedOption } from "./alias.ts";
import { positiveInteger } from "./values.ts";

/** Adds `--suite` and `--capacity`, which parse into the library's `SetOptions`. */
export function addSetOptions(command: Command): void {
  command.addOption(new Option("--suite <name>", "the signature suite, poseidon2 by default").choices(SUITES));
  const capacity = new Option("--capacity <slots>", "slots in the circuit, by default the next power of two");
  addAliasedOption(command, capacity.argParser(positiveInteger), "--maxK");
}

/** Adds the flags that size the test committee of `demo` and `bench`. */
export function addTestCommitteeOptions(command: Command): void {
  const validators = new Option("--validators <count>", "how many validators").argParser(positiveInteger).default(64);
  addAliasedOption(command, validators, "--num-validators");
  command.option("--signers <count>", "how many sign, by default two thirds", positiveInteger);
  addSetOptions(command);
}

function decimalCount(text: string): number {
  if (!/^\d{1,2}$/.test(text)) throw new InvalidArgumentError("Give a whole number, such as 18 for ether.");
  return Number(text);
}

/** Adds the flags that parse into the library's `ListOptions`. */
export function addListOptions(command: Command): void {
  command
    .option("--weight-column <heading>", "the list's column that holds the weights, such as Stake")
    .option("--decimals <count>", "multiply each weight by 10^count, so that one such as 32.5 is exact", decimalCount)
    .option("--encoding <name>", "the code page of a list that is not Unicode, such as windows-1251 or gbk");
}
