// The flags and variables that can give a password. No flag takes the password itself, since other users of the machine
// can read a command line.

import { type Command, Option } from "commander";

/** How one kind of password is given. */
export interface PasswordSource {
  /** The option that names its file. */
  flag: string;
  /** The option that names a command which prints it. */
  commandFlag?: string;
  variable: string;
}

/** The password of a validator's key file. */
export const KEY_PASSWORD: PasswordSource = {
  flag: "--password-file",
  commandFlag: "--password-command",
  variable: "MSIG_PASSWORD",
};

/** What `key password` changes it to. */
export const NEW_PASSWORD: PasswordSource = {
  flag: "--new-password-file",
  commandFlag: "--new-password-command",
  variable: "MSIG_NEW_PASSWORD",
};
/** The password of a wallet's keystore. */
export const KEYSTORE_PASSWORD: PasswordSource = {
  flag: "--keystore-password-file",
  variable: "MSIG_KEYSTORE_PASSWORD",
};

function fileOption({ flag, variable }: PasswordSource): Option {
  return new Option(`${flag} <file>`, `a file that holds the password (default: ${variable}, or else a prompt)`);
}

function commandOption({ commandFlag }: PasswordSource): Option {
  return new Option(`${commandFlag} <command>`, "a shell command that prints it, such as a vault's client");
}

export function addPasswordOption(command: Command, source: PasswordSource): void {
  command.addOption(fileOption(source));
  if (source.commandFlag) command.addOption(commandOption(source).conflicts(fileOption(source).attributeName()));
}

export function passwordFile(options: object, source: PasswordSource): string | undefined {
  return (options as Record<string, string | undefined>)[fileOption(source).attributeName()];
}

/** The shell command that the parsed `options` give for this password, if any. */
export function passwordCommand(options: object, source: PasswordSource): string | undefined {
  return source.commandFlag && (options as Record<string, string | undefined>)[commandOption(source).attributeName()];
}
