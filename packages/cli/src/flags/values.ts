// Options that several commands take.

import { readBytes } from "@msig/ts-api/files/io";
import { readTypedData } from "@msig/ts-api/formats/proposal";
import { LIMITS } from "@msig/ts-api/limits";
import { messageBytes, textMessage } from "@msig/ts-api/message";
import { proposalMessage } from "@msig/ts-api/proposal/proposal";
import { checkThreshold } from "@msig/ts-api/set/threshold";
import { SUITES } from "@msig/ts-api/suite";
import { type Command, InvalidArgumentError, Option } from "commander";
import { UsageError } from "../failure.ts";

export function positiveInteger(text: string): number {
  if (!/^0*[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError("Give a whole number, 1 or more.");
  return Number(text);
}

/** Adds an option that also answers to `alias`, such as the prototype's name for it. */
export function addAliasedOption(command: Command, option: Option, alias: string): void {
  option.description += ` (also ${alias})`;
  const twin = new Option(`${alias} <value>`).hideHelp();
  command.addOption(option).addOption(twin);
  command.on(`option:${twin.name()}`, (value: string) => {
    (command as Command & NodeJS.EventEmitter).emit(`option:${option.name()}`, value);
  });
}

/** `--suite` and `--capacity`, which are the library's `SetOptions`. */
export function addSetOptions(command: Command): void {
  command.addOption(new Option("--suite <name>", "the signature suite, poseidon2 by default").choices(SUITES));
  const capacity = new Option("--capacity <slots>", "slots in the circuit, by default the next power of two");
  addAliasedOption(command, capacity.argParser(positiveInteger), "--maxK");
}

/** The throwaway committee of `demo` and `bench`. */
export function addTrialOptions(command: Command): void {
  const validators = new Option("--validators <count>", "how many validators").argParser(positiveInteger).default(64);
  addAliasedOption(command, validators, "--num-validators");
  command.option("--signers <count>", "how many sign, by default two thirds", positiveInteger);
  addSetOptions(command);
}

/** `--device`, which is the library's `DeviceOptions`. */
export function addDeviceOption(command: Command): void {
  command.option("--device <name>", "cpu (the default), cuda for every GPU, a list such as cuda:0,2, or icicle-cpu");
}

export interface ThresholdOptions {
  threshold?: string;
}

/** `--threshold`, whose form is checked here. `parseThreshold` makes it a weight, once the set is known. */
export function thresholdOption(purpose: string): Option {
  const description = `${purpose}: a weight such as 43, or a share such as 2/3, ">2/3" or 67%`;
  return new Option("--threshold <threshold>", description).argParser((text: string) => {
    try {
      checkThreshold(text);
    } catch (error) {
      throw new InvalidArgumentError((error as Error).message);
    }
    return text;
  });
}

function byteCount(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*([KMG])(?:i?B)?$/i.exec(text) ?? [];
  if (text === "0") return 0;
  if (!unit) throw new InvalidArgumentError("Give a size with its unit, such as 512M or 2G, or 0 for no tables.");
  return Math.floor(Number(amount) * 1024 ** ("KMG".indexOf(unit.toUpperCase()) + 1));
}

/** `--memory`, which is the library's `tableBytes`. */
export function addMemoryOption(command: Command): void {
  command.option("--memory <size>", "the most that precomputed tables may take, such as 512M or 2G", byteCount);
}

export interface MessageOptions {
  msg?: string;
  text?: string;
  msgFile?: string;
  proposal?: string;
}

export function addMessageOptions(command: Command): void {
  command
    .addOption(
      new Option("--msg <message>", "UTF-8 text, or bytes when it starts with 0x").conflicts(["text", "msgFile"]),
    )
    .addOption(new Option("--text <text>", "text, even when it starts with 0x").conflicts("msgFile"))
    .option("--msg-file <file>", "a file whose bytes are the message");
}

export function addProposalOption(command: Command, help = "a file from `msig tx`, in place of a message"): void {
  command.addOption(new Option("--proposal <file>", help).conflicts(["msg", "text", "msgFile"]));
}

export async function optionalMessage({
  msg,
  text,
  msgFile,
  proposal,
}: MessageOptions): Promise<Uint8Array | undefined> {
  if (proposal !== undefined) return proposalMessage(await readTypedData(proposal));
  if (msg !== undefined) return messageBytes(msg);
  if (text !== undefined) return textMessage(text);
  return msgFile === undefined ? undefined : readBytes(msgFile, undefined, LIMITS.messageBytes);
}

export async function requiredMessage(options: MessageOptions): Promise<Uint8Array> {
  const message = await optionalMessage(options);
  if (message) return message;
  throw new UsageError("No message is given.", "Give it with --msg, --text or --msg-file.");
}

/** For an option that may be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
