export type { ValidatorOptions } from "./options.ts";
export { startValidator, type Validator } from "./start.ts";
