// Carries APDUs between the network and the card, without being able to read them.
import { GpIns } from "../../apdu/command-sets/security-domain.ts";
import type { Transport } from "../../apdu/transport.ts";
import { fromHex, toHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import { followResponses } from "../transports/chaining.ts";
import { CodeDialogue, type Codes } from "./access-code.ts";
import type { NetworkLink, OperationName, Operations, TerminalMessage } from "./messages.ts";
import { badNetwork, isRefusalCode, refusal } from "./refusals.ts";

/** Far more than any operation needs. */
const MAX_COMMANDS = 32;

export interface Terminal extends Codes {
  /** With its keyset applet selected. */
  readonly card: Transport;
  readonly cardName: string;
}

/** Runs one operation of the network. */
export async function relay<Name extends OperationName>(
  network: NetworkLink,
  terminal: Terminal,
  operation: Name,
  input: Operations[Name][0],
): Promise<Operations[Name][1]> {
  const { card, cardName } = terminal;
  const dialogue = new CodeDialogue(terminal, cardName);
  let message = await network.exchange({ type: "start", operation, input });
  for (let turns = 0; "session" in message; turns++) {
    const { session } = message;
    let reply: TerminalMessage;
    try {
      if (message.type === "command" && message.next !== undefined) turns++;
      if (turns >= MAX_COMMANDS) throw badNetwork(`it sent over ${MAX_COMMANDS} commands`);
      if (message.type === "question") {
        reply = { type: "answer", session, answer: await dialogue.answer(message.question) };
      } else {
        const apdu = await pass(card, message.apdu);
        const { next } = message;
        reply = { type: "response", session, apdu };
        if (next !== undefined && apdu === "9000")
          reply = { ...reply, next: await pass(card, next) };
      }
    } catch (error) {
      // The terminal's failure is the one to report; an unheard session expires by itself.
      await network.exchange({ type: "cancel", session }).catch(() => undefined);
      throw error;
    }
    message = await network.exchange(reply);
  }
  if (message.type === "refused") {
    const { code, sw, hint = "Run the command again; it goes on from where it stopped." } = message;
    if (isRefusalCode(code)) throw refusal(code, cardName, sw);
    const about = sw === undefined ? "" : `${cardName}: `;
    throw new CardletError(code, about + message.message, { sw, hint });
  }
  dialogue.ensureConfirmed();
  return message.result as Operations[Name][1];
}

async function pass(card: Transport, command: string): Promise<string> {
  return toHex(await followResponses(card).transmit(screen(fromHex(command))));
}

/**
 * The network may speak only inside its secure channel. With a plain command it could collect the
 * bundle or a derived key, or select another applet.
 */
function screen(command: Uint8Array): Uint8Array {
  const [cla, ins] = command;
  if (cla === 0x84 || (cla === 0x80 && ins === GpIns.InitializeUpdate)) return command;
  throw badNetwork("it sent a command outside the secure channel");
}
