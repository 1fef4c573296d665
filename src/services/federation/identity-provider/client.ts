// A home node over HTTPS, as a relying node reaches it.
import { z } from "zod";
import { ask } from "../../http/client.ts";
import type { HomeLink } from "../messages.ts";
import { nodeClient } from "../tls.ts";

export const xmlBody = z.object({ xml: z.string() });

export function connectHome(
  url: string,
  authority: Uint8Array,
  ca: string,
): HomeLink & { close(): Promise<void> } {
  const http = nodeClient(url, authority, { ca });
  return {
    request: async (xml) => (await ask(http, xmlBody, "/federation/request", { xml })).xml,
    result: async (id) => (await ask(http, xmlBody, "/federation/result", { id })).xml,
    close: () => http.close(),
  };
}
