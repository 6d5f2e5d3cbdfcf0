// The flags with which `submit` and `prove --rpc-url` send a proof.

import { type Command, Option } from "commander";
import { addAliasedOption } from "./alias.ts";
import { addNextOption } from "./contract.ts";
import { positiveInteger } from "./values.ts";
import { addChainOptions, type ChainFlags } from "./wallet.ts";

export interface SubmitFlags extends ChainFlags {
  multiSchnorrVerifier?: string;
  contract?: string;
  gasLimit?: number;
  next?: string;
  allowUnsafeKey?: boolean;
}

export function addSubmitOptions(command: Command, rpcHelp?: string): void {
  addChainOptions(command, rpcHelp);
  command.option("--contract <address>", "the contract, by default the proposal's or else deployment.json's");
  const prototypeFlag = new Option("--multiSchnorrVerifier <address>", "the prototype's name for --contract");
  addAliasedOption(command, prototypeFlag.conflicts("contract"), "--verifier");
  command.option("--gas-limit <gas>", "by default the estimate and a tenth", positiveInteger);
  addNextOption(command);
}
