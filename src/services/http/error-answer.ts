// What a client is told of a failure.
import { CardletError } from "../../platform/errors.ts";

export interface ErrorAnswer {
  readonly status: number;
  readonly body: { error: { code: string; message: string; hint: string | undefined } };
}

const STATUS = new Map([
  ["not-found", 404],
  ["too-large", 413],
  ["rate-limited", 429],
]);

/** The server's own trouble, whose messages name its files. */
const PRIVATE = /^((wrong-)?database|damaged-file|newer-format|file-.*)$/;

export function errorAnswer(
  error: unknown,
  limits: { bodyBytes: number; requestsPerMinute: number },
): ErrorAnswer {
  if (error instanceof CardletError && !PRIVATE.test(error.code)) {
    const status = STATUS.get(error.code) ?? (error.code.startsWith("too-many-") ? 429 : 400);
    return answer(status, error.code, error.message, error.hint);
  }
  // Fastify's own refusals, whose messages may quote the request.
  const status = (error as { statusCode?: unknown } | null | undefined)?.statusCode;
  if (status === 413) {
    const message = `the request is over the limit of ${limits.bodyBytes} bytes`;
    return answer(status, "too-large", message, "Send less.");
  }
  if (status === 429) {
    const message = `this address is over the limit of ${limits.requestsPerMinute} requests a minute`;
    return answer(status, "rate-limited", message, "Wait a minute, and try again.");
  }
  if (status === 400 || status === 415) {
    const hint = "Send JSON, with Content-Type: application/json.";
    return answer(status, "bad-request", "the request is not well-formed JSON", hint);
  }
  return answer(500, "internal", "the server failed", "Try again, or tell its operator.");
}

function answer(status: number, code: string, message: string, hint?: string): ErrorAnswer {
  return { status, body: { error: { code, message, hint } } };
}
