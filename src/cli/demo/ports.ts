// A port for a server whose URL must be known before it starts, as a node's is in its certificate.
import { once } from "node:events";
import { createServer } from "node:net";
import { systemRandom } from "../../crypto/random.ts";
import { readUint } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";

/** Below the ports that systems hand out by themselves, to port 0 and to outgoing connections. */
const [FIRST, COUNT] = [16_384, 16_384];
const MAX_TRIES = 100;

export interface ReservedPort {
  readonly port: number;
  /** Call it just before the server starts. */
  release(): Promise<void>;
}

/** Holds a port on loopback, so that no other reservation can get it. */
export async function reservePort(random = systemRandom): Promise<ReservedPort> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const port = FIRST + (readUint(random(2)) % COUNT);
    const holder = createServer((socket) => socket.destroy()).unref();
    try {
      await once(holder.listen(port, "127.0.0.1"), "listening");
    } catch {
      continue;
    }
    return { port, release: () => new Promise((resolve) => holder.close(() => resolve())) };
  }
  throw new CardletError("cannot-listen", "found no port to listen on at 127.0.0.1", {
    hint: "Check that this user may open ports on loopback.",
  });
}
