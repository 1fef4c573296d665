// The terminal's way to a network behind HTTPS.
import { z } from "zod";
import type { OperationName, TerminalMessage } from "../../../host/terminal/messages.ts";
import { badNetwork } from "../../../host/terminal/refusals.ts";
import { type ClientOptions, jsonClient } from "../../http/client.ts";
import { hex } from "../../shapes.ts";
import type { Network } from "../network.ts";
import { isResultOf } from "./results.ts";

export const TERMINAL_ROUTE = "/terminal";

const OPERATORS: readonly OperationName[] = ["pre-personalize", "terminate", "recover"];

const bytes = hex(1, 512);
const session = z.string().max(64);
const words = z.string().max(2000);
const question = z.discriminatedUnion("ask", [
  z.object({ ask: z.literal("proof"), salt: bytes, B: bytes, trimmed: z.boolean().optional() }),
  z.object({ ask: z.literal("confirmation"), M2: bytes }),
  z.object({ ask: z.literal("verifier") }),
]);
const networkMessage = z.discriminatedUnion("type", [
  z.object({ type: z.literal("command"), session, apdu: bytes, next: bytes.optional() }),
  z.object({ type: z.literal("question"), session, question }),
  z.object({ type: z.literal("done"), result: z.unknown() }),
  z.object({
    type: z.literal("refused"),
    code: words,
    message: words,
    hint: words.optional(),
    sw: z.int().optional(),
  }),
]);

export interface ConnectOptions extends Pick<ClientOptions, "ca" | "timeout"> {
  /** From `cardlet network factory-key`. Only work on blank cards and recovery need it. */
  readonly factoryKey?: string | undefined;
}

export function connectNetwork(url: string, options: ConnectOptions = {}): Network {
  const client = jsonClient(url, options);
  /** How each open session began. */
  const starts = new Map<string, TerminalMessage & { type: "start" }>();
  return {
    async exchange(message) {
      const start = message.type === "start" ? message : starts.get(message.session);
      if (message.type !== "start") starts.delete(message.session);
      const needsKey = message.type === "start" && OPERATORS.includes(message.operation);
      const factoryKey = needsKey ? options.factoryKey : undefined;
      const { data: answer } = networkMessage.safeParse(
        await client.post(TERMINAL_ROUTE, { message, factoryKey }),
      );
      if (answer === undefined) throw badNetwork("its answer is no message of a cardlet network");
      if (start === undefined || message.type === "cancel") return answer;
      if ("session" in answer) starts.set(answer.session, start);
      if (answer.type === "done" && !isResultOf(start.operation, start.input, answer.result)) {
        throw badNetwork("its result is not what was asked for");
      }
      return answer;
    },
    close: () => client.close(),
  };
}
