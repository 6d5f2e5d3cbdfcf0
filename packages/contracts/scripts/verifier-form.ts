// Prints the form of today's verifier, to add to src/verifier/forms.ts after a change to the template or to solc.

import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { compileStandardJson } from "../src/solidity/solc.ts";
import { contractSources, standardJson } from "../src/solidity/sources.ts";
import { MIN_PAIRING_GAS } from "../src/verifier/pairing-gas.ts";
import { keyConstants } from "../src/verifier/verifying-key.ts";
import { knownKey } from "../test/known-key.ts";

const constants: Record<string, bigint> = Object.assign(
  { PAIRING_GAS: MIN_PAIRING_GAS, VERIFYING_KEY_HASH: BigInt(hashVerifyingKey(knownKey)) },
  ...keyConstants(knownKey),
);
const names = new Map(Object.entries(constants).map(([name, value]) => [value, name]));

const outputs = { "src/Verifier.sol": { Verifier: ["evm.legacyAssembly", "evm.deployedBytecode.object"] } };
const input = standardJson(contractSources(knownKey, undefined, ["verifier"]), outputs);
const { evm } = (await compileStandardJson(input)).contracts["src/Verifier.sol"].Verifier;

// Only the assembly tells a jump target from a number. It has one item for each instruction, and one more for a tag.
const items: { name: string; value?: string }[] = evm.legacyAssembly[".data"][0][".code"];
const tokens: string[] = [];
let rest: string = evm.deployedBytecode.object;
for (const { name, value } of items.filter((item) => item.name !== "JUMPDEST")) {
  const opcode = Number.parseInt(rest.slice(0, 2), 16);
  const bytes = rest.slice(0, opcode > 0x5f && opcode <= 0x7f ? 2 * (opcode - 0x5e) : 2);
  rest = rest.slice(bytes.length);
  if (name === "tag") tokens.push(` ${value}: `);
  else if (name === "PUSH [tag]") tokens.push(` @${value} `);
  else if (name === "PUSH" && names.has(BigInt(`0x${value}`))) tokens.push(` ${names.get(BigInt(`0x${value}`))} `);
  else tokens.push(bytes);
}
const form = `${tokens.join("")} ${rest}`.replace(/[0-9a-f]{100}/g, "$& ").replace(/ +/g, " ");
process.stdout.write(form.replace(/(.{1,116})(?: |$)/g, "    $1\n"));
