import { prebuild } from "../src/prebuilt.ts";
import { knownKey } from "../test/known-key.ts";

await prebuild(knownKey);
