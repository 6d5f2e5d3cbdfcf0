import { prebuild } from "../src/solidity/prebuilt.ts";
import { knownKey } from "../test/known-key.ts";

await prebuild(knownKey);
