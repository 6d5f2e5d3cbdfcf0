import { type Command, Option } from "commander";

/** Adds `option`, and a second spelling `alias` that sets the same value. Most aliases are the prototype's flags. */
export function addAliasedOption(command: Command, option: Option, alias: string): void {
  option.description += ` (also ${alias})`;
  const hidden = new Option(`${alias} <value>`).hideHelp();
  command.addOption(option).addOption(hidden);
  command.on(`option:${hidden.name()}`, (value: string) => {
    (command as Command & NodeJS.EventEmitter).emit(`option:${option.name()}`, value);
  });
}
