// The URLs of message centres, as people type them.
import { badOption } from "../../../platform/errors.ts";

export const SMPP_PORT = 2775;
const TLS_PORT = 3550;

export interface CentreAddress {
  readonly host: string;
  readonly port: number;
  readonly tls: boolean;
  /** The account, where the URL names one before `@`. */
  readonly systemId: string | undefined;
  /** For messages. */
  readonly name: string;
}

export function parseCentreUrl(text: string): CentreAddress {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (url === undefined || !/^ssmpp:$|^smpp:$/.test(url.protocol) || url.hostname === "") {
    throw badOption(
      "that is not the URL of a message centre",
      `Write smpp://HOST:PORT, such as smpp://127.0.0.1:${SMPP_PORT}, or ssmpp:// for TLS.`,
    );
  }
  if (url.password !== "") {
    throw badOption(
      "the URL of a message centre may not hold a password",
      "Give it in CARDLET_SMPP_PASSWORD.",
    );
  }
  const tls = url.protocol === "ssmpp:";
  const port = Number(url.port || (tls ? TLS_PORT : SMPP_PORT));
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const name = `${url.protocol}//${url.hostname}:${port}`;
  return { host, port, tls, systemId: accountIn(url), name };
}

/** SMPP 3.4, 3.1: a C-octet string is ASCII, and a NUL would end it. */
function accountIn({ username }: URL): string | undefined {
  const account = username.replace(/%([0-9a-f]{2})/gi, (_, code: string) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
  if (/^[ -~]*$/.test(account)) return account || undefined;
  throw badOption(
    "the account in the URL of a message centre may hold only printable ASCII",
    "Write it as its operator gave it, with %40 for an @.",
  );
}
