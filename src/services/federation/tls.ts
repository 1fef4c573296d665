// Which server is a node's: the one whose certificate that node's own CA has issued. Every CA under
// the root can name any host, so a chain to the root is not enough.
import { checkServerIdentity } from "node:tls";
import { isIssuedBy } from "../../crypto/certificates.ts";
import { CardletError } from "../../platform/errors.ts";
import { type ClientOptions, jsonClient, type JsonClient } from "../http/client.ts";

/** `authority` stands for its name and key, so a renewed certificate of that CA passes too. */
export function nodeClient(url: string, authority: Uint8Array, options: ClientOptions): JsonClient {
  return jsonClient(url, {
    ...options,
    checkServerIdentity: (host, certificate) =>
      isIssuedBy(certificate.raw, authority)
        ? checkServerIdentity(host, certificate)
        : new CardletError("untrusted-server", `cannot trust ${url}: another node certified it`, {
            hint: "Check who answers at that URL. For a node with new keys, get its agent options anew.",
          }),
  });
}
