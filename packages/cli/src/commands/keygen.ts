import { importKey, SecretKey, type SetOptions, type Suite, writeKeyFile } from "@msig/ts-api";
import { MsigError } from "@msig/ts-api/errors";
import { folderFile } from "@msig/ts-api/files/folder";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { type Command, InvalidArgumentError, Option } from "commander";
import { action, type Context, type Report } from "../action.ts";
import { UsageError } from "../failure.ts";
import { addAliasedOption } from "../flags/alias.ts";
import { addSetOptions } from "../flags/set.ts";
import { positiveInteger } from "../flags/values.ts";
import { addPasswordOption, KEY_PASSWORD } from "../password/flags.ts";
import { getPassword } from "../password/key-file.ts";
import { setReport } from "../reports/set.ts";
import { table } from "../terminal/format.ts";

interface Flags extends SetOptions {
  out?: string;
  import?: string;
  slot?: number;
  validators?: number;
}

const EXAMPLES = [
  "msig keygen --out validator.key",
  "msig keygen --out validator.key --import keys.json --slot 3",
  "msig keygen --validators 64 --dir committee",
];

function slotNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("Give a whole number. Slots count from 0.");
  return Number(text);
}

async function chooseKey({ import: file, slot, suite }: Flags): Promise<{ key: SecretKey; suite?: Suite }> {
  if (file === undefined && slot === undefined) return { key: SecretKey.generate(), suite };
  if (file === undefined || slot === undefined) throw new UsageError("--import and --slot go together.");
  const imported = await importKey(file, slot);
  if (suite === undefined || suite === imported.suite) return imported;
  throw new MsigError("INVALID_ARGUMENT", `${file} is for the suite ${imported.suite}, not ${suite}.`, {
    hint: "Leave out --suite.",
  });
}

async function oneKey(context: Context<Flags>, file: string): Promise<Report> {
  const { options, work, note } = context;
  const chosen = await chooseKey(options);
  const password = (): Promise<string> => getPassword(context, KEY_PASSWORD, file, { isNew: true });
  const { publicKey, suite } = await writeKeyFile(file, chosen.key, password, { ...work, suite: chosen.suite });
  note(`Back up ${file} and its password: neither can be recovered.`);
  if (options.import) note(`${options.import} still holds this secret in the clear, as does every copy of it.`);
  return { json: { publicKey, suite, file }, lines: [`Wrote ${file}`, ...table({ "public key": publicKey, suite })] };
}

async function testCommittee({ options, dir, note }: Context<Flags>, validators: number): Promise<Report> {
  const { set } = await createTestCommittee(dir, { ...options, validators });
  note(`${folderFile(dir, "keys")} holds every secret in the clear: use this committee for tests only.`);
  return setReport(set, [folderFile(dir, "keys"), folderFile(dir, "root"), folderFile(dir, "validators")]);
}

export function define(command: Command): void {
  command
    .description(
      "Make one validator's key, encrypted with a password. Or, with --validators, make a test committee: " +
        "keys.json, which holds every secret, merkle_root.txt and validators.json.",
    )
    .addOption(new Option("--out <file>", "the key file to write, which must not exist").conflicts("capacity"))
    .option("--import <file>", "take the key and its suite from a keys.json, and not a new one")
    .option("--slot <number>", "which key to import, counting from 0", slotNumber);
  addPasswordOption(command, KEY_PASSWORD);
  const validators = new Option("--validators <count>", "how many validators the test committee has")
    .argParser(positiveInteger)
    .conflicts(["out", "import", "slot", "passwordFile", "passwordCommand"]);
  addAliasedOption(command, validators, "--num-validators");
  addSetOptions(command);
  action<Flags>(command, EXAMPLES, async (context) => {
    const { out, validators } = context.options;
    if (out) return oneKey(context, out);
    if (validators) return testCommittee(context, validators);
    throw new UsageError("Give --out FILE for one validator's key, or --validators N for a test committee.");
  });
}
