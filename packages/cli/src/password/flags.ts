// The flags and variables that can give a password. No flag takes the password itself, since other users of the machine
// can read a command line.

import { type Command, Option } from "commander";

/** The flags and the environment variable through which one kind of password can be given. */
export interface PasswordSource {
  /** The flag that names a file which holds the password. */
  flag: string;
  /** The flag that names a shell command which prints the password. */
  commandFlag?: string;
  variable: string;
}

/** The password of a validator's key file. */
export const KEY_PASSWORD: PasswordSource = {
  flag: "--password-file",
  commandFlag: "--password-command",
  variable: "MSIG_PASSWORD",
};

/** The new password that `key password` gives a key file. */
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

/** The file that the parsed `options` name for this password, if any. */
export function passwordFile(options: object, source: PasswordSource): string | undefined {
  return (options as Record<string, string | undefined>)[fileOption(source).attributeName()];
}

/** The shell command that the parsed `options` give for this password, if any. */
export function passwordCommand(options: object, source: PasswordSource): string | undefined {
  return source.commandFlag && (options as Record<string, string | undefined>)[commandOption(source).attributeName()];
}
