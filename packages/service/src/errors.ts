import { MsigError } from "@msig/ts-api/errors";

/** The HTTP status for each error code that a client's request can cause. */
const STATUS = {
  INVALID_ARGUMENT: 400,
  INVALID_MESSAGE: 400,
  INVALID_PROPOSAL: 400,
  INVALID_SIGNATURE: 400,
  UNAUTHORIZED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  TOO_LARGE: 413,
  RATE_LIMITED: 429,
  TOO_MANY_OPEN: 429,
  QUOTA_EXCEEDED: 429,
  BUSY: 503,
} as const;

type Code = keyof typeof STATUS;

/** Refuses an HTTP request. Nothing from the request has been stored. */
export class RequestError extends MsigError<Code> {
  override name = "RequestError";

  constructor(code: Code, summary: string, hint: string) {
    super(code, summary, { hint });
  }
}

/** The HTTP status for an error, or undefined if the error is the service's own fault. */
export function statusOf(error: unknown): (typeof STATUS)[Code] | undefined {
  return error instanceof MsigError ? STATUS[error.code as Code] : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
