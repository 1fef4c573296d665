// What a node answers to its own applications. No other may have phones ring, or learn who answered.
import { z } from "zod";
import { isSameSecret } from "../../../crypto/hash.ts";
import { CardletError } from "../../../platform/errors.ts";
import type { App } from "../../http/server.ts";
import { checkRequest } from "../../shapes.ts";
import { plainText } from "../messages.ts";
import type { Node } from "../node.ts";
import { currentAgentOptions } from "./agent-key.ts";
import type { ServiceProvider } from "./service-provider.ts";

const keyed = z.object({ agentKey: z.string() });
const begin = z.object({
  homeNode: plainText,
  homeId: plainText,
  level: z.int().min(0).max(100),
  service: plainText,
});
const poll = z.object({ homeNode: plainText, id: z.string().regex(/^_[0-9A-F]{32,66}$/) });

export function addServiceProviderRoutes(app: App, node: Node, provider: ServiceProvider): void {
  async function fromAgent<T>(schema: z.ZodType<T>, body: unknown): Promise<T> {
    const given = checkRequest(keyed, body).agentKey;
    const { agentKey } = await currentAgentOptions(node);
    if (isSameSecret(given, agentKey)) return checkRequest(schema, body);
    throw new CardletError("wrong-agent-key", "that is not this node's agent key", {
      hint: "Run on the node: cardlet federation agent --json",
    });
  }
  app.post("/federation/agent/begin", async ({ body }) =>
    provider.begin(await fromAgent(begin, body)),
  );
  app.post("/federation/agent/poll", async ({ body }) => {
    const { homeNode, id } = await fromAgent(poll, body);
    return provider.poll(homeNode, id);
  });
}
