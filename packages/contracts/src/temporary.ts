export { temporaryFolder } from "@msig/ts-api/internal";
