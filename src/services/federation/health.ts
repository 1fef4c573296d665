// What must be well for a node to sign its citizens in.
import { databaseHealth } from "../database/database.ts";
import { expiryHealth, type HealthChecks } from "../health.ts";
import { nearExpiries } from "./expiry.ts";
import type { Node } from "./node.ts";
import type { SmsGateway } from "./sms/gateway.ts";

export function nodeHealth(node: Node, gateway: Pick<SmsGateway, "isBound">): HealthChecks {
  return {
    database: () => databaseHealth(node.db),
    sms: () => ({ status: gateway.isBound ? "ok" : "down" }),
    async membership() {
      const { nodes } = await node.community.state();
      const self = nodes.find(({ id }) => id === node.identity.id);
      // One that waits for its vote must stay in reach to hear of it.
      return { status: self === undefined ? "degraded" : self.trusted ? "ok" : "down" };
    },
    authority() {
      const now = node.clock();
      const ends = nearExpiries(node.identity, now).map(({ notAfter }) => notAfter);
      return expiryHealth(Math.min(...ends), now);
    },
  };
}
