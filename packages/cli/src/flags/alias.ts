import { type Command, Option } from "commander";

/** Adds an option that also answers to `alias`, such as the prototype's name for it. */
export function addAliasedOption(command: Command, option: Option, alias: string): void {
  option.description += ` (also ${alias})`;
  const twin = new Option(`${alias} <value>`).hideHelp();
  command.addOption(option).addOption(twin);
  command.on(`option:${twin.name()}`, (value: string) => {
    (command as Command & NodeJS.EventEmitter).emit(`option:${option.name()}`, value);
  });
}
