// The secret that lets an application use a node. It is derived, so no dump of the database holds it.
import { toHex } from "../../../platform/bytes.ts";
import { agentOptions } from "../identity.ts";
import type { Node } from "../node.ts";
import { readSetting } from "../schema.ts";
import type { AgentOptions } from "./client.ts";

/** Read at each use, since another process may have replaced the key. */
export async function currentAgentOptions({ db, identity }: Node): Promise<AgentOptions> {
  return agentOptions(identity, await readSetting(db, "agent-salt"));
}

export async function replaceAgentKey({ db, identity, random }: Node): Promise<AgentOptions> {
  const value = toHex(random(16));
  await db
    .insertInto("node_settings")
    .values({ name: "agent-salt", value })
    .onConflict((conflict) => conflict.column("name").doUpdateSet({ value }))
    .execute();
  return agentOptions(identity, value);
}
