/** Such as `console`. `debug` hears of each stage of a proof, and `info` or `error` of a verdict. */
export interface Logger {
  debug?(message: string): void;
  info?(message: string): void;
  error?(message: string): void;
}
