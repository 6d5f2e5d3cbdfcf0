// Measures gas, and writes the snapshot and the tables of docs/contracts.md.

import { writeText } from "@msig/ts-api/files/output/write";
import { measureGas } from "../test/gas/measure.ts";
import { MANUAL, SNAPSHOT, withTables } from "../test/gas/snapshot.ts";

const measured = await measureGas();
await writeText(SNAPSHOT.name, `${JSON.stringify(measured, null, 2)}\n`);
await writeText(MANUAL.name, withTables(await MANUAL.text(), measured));
process.stderr.write(`Wrote ${SNAPSHOT.name} and the tables of ${MANUAL.name}\n`);
