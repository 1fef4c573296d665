// One answer in the API's two forms, JSON and pickle.
import { utf8 } from "../../../platform/bytes.ts";
import { pickle } from "./pickle.ts";

export type Format = "json" | "pickle";

export const CONTENT_TYPE = {
  json: "application/json; charset=utf-8",
  pickle: "application/octet-stream",
};

export interface Success {
  readonly data: Uint8Array | string | null;
  readonly ttl?: number;
  /** For the provider's own operator. */
  readonly warning?: string;
}

export function encodeSuccess(format: Format, { data, ...rest }: Success): Buffer {
  if (format === "pickle") {
    const bytes = typeof data === "string" ? utf8(data) : data;
    return Buffer.from(pickle({ result: true, encoding: utf8("plain"), data: bytes, ...rest }));
  }
  const body =
    data === null || typeof data === "string"
      ? { encoding: "plain", data }
      : { encoding: "base64", data: Buffer.from(data).toString("base64") };
  return Buffer.from(JSON.stringify({ result: true, ...body, ...rest }));
}

export function encodeRefusal(
  format: Format,
  error: { code: string; message: string; hint?: string | undefined },
): Buffer {
  const { code, message, hint } = error;
  const refusal = {
    result: false,
    data: hint === undefined ? message : `${message}. ${hint}`,
    code,
  };
  return format === "pickle"
    ? Buffer.from(pickle({ ...refusal, encoding: utf8("plain") }))
    : Buffer.from(JSON.stringify({ ...refusal, encoding: "plain" }));
}
