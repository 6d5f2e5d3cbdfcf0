export { startAnvil } from "./anvil.ts";
export { ContractsError, type ContractsErrorCode } from "./errors.ts";
export { publishSource } from "./etherscan.ts";
export { testProject } from "./forge.ts";
export { writeProject } from "./project.ts";
export { generateVerifier } from "./sources.ts";
