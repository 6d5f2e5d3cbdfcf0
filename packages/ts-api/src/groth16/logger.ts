/** A logger such as `console`. `debug` receives each stage of a proof, and `info` or `error` the result of `verify`. */
export interface Logger {
  debug?(message: string): void;
  info?(message: string): void;
  error?(message: string): void;
}
