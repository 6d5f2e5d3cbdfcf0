export { publishSource } from "./explorer/publish.ts";
export { startAnvil } from "./foundry/anvil.ts";
export { testProject } from "./foundry/forge.ts";
export { writeProject } from "./foundry/project.ts";
export { findFoundry } from "./tools/locate.ts";
