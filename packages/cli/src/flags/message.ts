// The flags that give the message to sign, prove or verify.

import { readBytes } from "@msig/ts-api/files/io";
import { readTypedData } from "@msig/ts-api/formats/proposal";
import { LIMITS } from "@msig/ts-api/limits";
import { messageBytes, textMessage } from "@msig/ts-api/message";
import { proposalMessage } from "@msig/ts-api/proposal/proposal";
import { type Command, Option } from "commander";
import { UsageError } from "../failure.ts";

export interface MessageFlags {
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

/** The bytes of the message that the flags give, or undefined if they give none. */
export async function optionalMessage({ msg, text, msgFile, proposal }: MessageFlags): Promise<Uint8Array | undefined> {
  if (proposal !== undefined) return proposalMessage(await readTypedData(proposal));
  if (msg !== undefined) return messageBytes(msg);
  if (text !== undefined) return textMessage(text);
  return msgFile === undefined ? undefined : readBytes(msgFile, undefined, LIMITS.messageBytes);
}

export async function requiredMessage(options: MessageFlags): Promise<Uint8Array> {
  const message = await optionalMessage(options);
  if (message) return message;
  throw new UsageError("No message is given.", "Give it with --msg, --text or --msg-file.");
}
