import { createTestCommittee, type TestCommitteeOptions } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/internal";
import type { Command } from "commander";
import { action } from "../action.ts";
import { setReport } from "../format.ts";
import { addSetOptions, addValidatorsOption } from "../options.ts";

export function define(command: Command): void {
  command.description(
    "Make a test committee: keys.json, which holds every secret, merkle_root.txt and validators.json.",
  );
  addValidatorsOption(command);
  addSetOptions(command);
  action<TestCommitteeOptions>(
    command,
    ["msig keygen --validators 64 --dir committee"],
    async ({ options, dir, note }) => {
      const { set } = await createTestCommittee(dir, options);
      note(`${folderFile(dir, "keys")} holds every secret in the clear: use this committee for tests only.`);
      return setReport(set, [folderFile(dir, "keys"), folderFile(dir, "root"), folderFile(dir, "validators")]);
    },
  );
}
