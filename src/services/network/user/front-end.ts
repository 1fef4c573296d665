// The network as a terminal sees it: messages in, messages out.
import { z } from "zod";
import type { NetworkMessage, OperationName } from "../../../host/terminal/messages.ts";
import { toHex } from "../../../platform/bytes.ts";
import { MINUTE } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { FairTable } from "../../fair-table.ts";
import { hex } from "../../shapes.ts";
import type { Core } from "../core.ts";
import type { Context } from "./context.ts";
import { operations } from "./operations.ts";
import { badMessage, Session, sessionEnded } from "./session.ts";

const SESSION_LIFE = 2 * MINUTE;
const MAX_SESSIONS = 10_000;

const session = z.string().max(64);
const apdu = hex(2, 258);
const terminalMessage = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("start"),
    operation: z.enum(Object.keys(operations) as OperationName[]),
    input: z.unknown(),
  }),
  z.object({ type: z.literal("response"), session, apdu, next: apdu.optional() }),
  z.object({ type: z.literal("answer"), session, answer: z.looseObject({}) }),
  z.object({ type: z.literal("cancel"), session }),
]);

interface Caller extends Pick<Context, "isOperator"> {
  /** Whose share of the open sessions it takes. */
  readonly client: string;
}

export class UserFrontEnd {
  readonly #core: Core;
  readonly #sessions: FairTable<Session>;

  constructor(core: Core, capacity = MAX_SESSIONS) {
    this.#core = core;
    this.#sessions = new FairTable({
      capacity,
      lifetime: SESSION_LIFE,
      clock: core.clock,
      onDrop: (session) => session.cancel(),
    });
  }

  /** Ends the sessions whose time is up, since each may hold a UserID. */
  prune(): void {
    this.#sessions.prune();
  }

  /** Rejects only for a fault of the network's own, such as its database. */
  async exchange(message: unknown, caller: Caller): Promise<NetworkMessage> {
    try {
      return await this.#answer(message, caller);
    } catch (error) {
      if (!(error instanceof CardletError) || error.code === "database") throw error;
      const { code, message, hint, sw } = error;
      return { type: "refused", code, message, hint, sw };
    }
  }

  async #answer(unchecked: unknown, caller: Caller): Promise<NetworkMessage> {
    const { data: message } = terminalMessage.safeParse(unchecked);
    if (message === undefined) throw badMessage();
    if (message.type === "start") return this.#start(message.operation, message.input, caller);
    const session = this.#sessions.get(message.session);
    if (session === undefined) throw sessionEnded();
    if (message.type !== "cancel") return session.respond(message);
    this.#sessions.take(session.id)?.cancel();
    return { type: "done", result: null };
  }

  #start(operation: OperationName, input: unknown, caller: Caller): Promise<NetworkMessage> {
    const run = operations[operation](input);
    if (run === undefined) throw badMessage();
    const session = new Session(toHex(this.#core.random(16)));
    if (!this.#sessions.add(caller.client, session.id, session)) {
      throw new CardletError("busy", "the network has too many open sessions", {
        hint: "Wait two minutes, and run the command again.",
      });
    }
    return session.start(async (line) => {
      try {
        return await run({ ...this.#core, ...line, isOperator: caller.isOperator });
      } finally {
        this.#sessions.take(session.id);
      }
    });
  }
}
