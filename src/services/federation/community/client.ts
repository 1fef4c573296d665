// A peer over HTTPS: one exchange, in which each side tells what the other may lack.
import { z } from "zod";
import { ask } from "../../http/client.ts";
import { boundedArray } from "../../shapes.ts";
import { nodeClient } from "../tls.ts";
import { statement } from "./statements.ts";

export const EXCHANGE_ROUTE = "/community/v1/exchange";
export const MAX_MESSAGE = 4 * 1024 * 1024;
export const MAX_DECISIONS = 100;
/** In a message, and in a decision. A peer that knows no pages sends all that it has. */
const MAX_STATEMENTS = 10_000;
const PEER_TIMEOUT = 3000;

/** Both a request and its answer. `decisions` follow the height `after`. */
export const message = z.object({
  height: z.int32().min(0),
  head: z.string().max(64),
  after: z.int32().min(0),
  decisions: boundedArray(boundedArray(statement, MAX_STATEMENTS), MAX_DECISIONS),
  statements: boundedArray(statement, MAX_STATEMENTS),
  /** Which page of its sender's statements this is, and how many there are. */
  page: z.int32().min(0).optional(),
  pages: z.int32().min(0).optional(),
});

export type Message = z.infer<typeof message>;

export interface PeerLink {
  exchange(told: Message): Promise<Message>;
  close(): Promise<void>;
}

export function connectPeer(url: string, authority: Uint8Array, ca: string): PeerLink {
  const http = nodeClient(url, authority, { ca, timeout: PEER_TIMEOUT, maxAnswer: MAX_MESSAGE });
  return {
    exchange: (told) => ask(http, message, EXCHANGE_ROUTE, told),
    close: () => http.close(),
  };
}
