// A node as a server: identity provider, service provider and peer of the community in one.
import { toPem } from "../../crypto/certificates.ts";
import { HOUR, MINUTE } from "../../platform/clock.ts";
import { errorCode } from "../../platform/errors.ts";
import { addChore } from "../http/chores.ts";
import { writeLog } from "../http/log.ts";
import {
  type Address,
  createServer,
  listen,
  type Listening,
  type ServerSettings,
} from "../http/server.ts";
import { issueTls, renewable, type ServerTls } from "../http/tls.ts";
import { addCommunityRoutes } from "./community/routes.ts";
import { dayOf, ensureUnexpired, nearExpiries } from "./expiry.ts";
import { nodeHealth } from "./health.ts";
import { connectHome } from "./identity-provider/client.ts";
import { IdentityProvider } from "./identity-provider/identity-provider.ts";
import { prune } from "./identity-provider/pruning.ts";
import { addIdentityProviderRoutes } from "./identity-provider/routes.ts";
import { expiringTokens } from "./identity-provider/tokens.ts";
import { Links } from "./links.ts";
import type { Node } from "./node.ts";
import { addServiceProviderRoutes } from "./service-provider/routes.ts";
import { ServiceProvider } from "./service-provider/service-provider.ts";
import type { SmsGateway } from "./sms/gateway.ts";

const LIMITS = {
  // An authentication that is pending costs two requests a second.
  requestsPerMinute: 30_000,
  // Strangers may send large messages too, and a peer sends one at a time.
  uploads: { capacity: 64, share: 1 },
};
/** How a node that was down catches up. */
const SYNC_INTERVAL = 10_000;

interface NodeServerOptions
  extends Pick<ServerSettings, "log" | "trustedProxies" | "limits">, Address {
  readonly node: Node;
  readonly gateway: SmsGateway;
  /** For how long a transaction is kept. */
  readonly keepDays?: number | undefined;
}

export async function startNode(options: NodeServerOptions): Promise<Listening> {
  const { node, gateway, log, trustedProxies, keepDays } = options;
  const tls = await renewable(() => node.refresh().then(() => nodeTls(node)));
  const limits = { ...LIMITS, ...options.limits };
  const settings = { tls, log, trustedProxies, limits, clock: node.clock };
  const app = createServer(settings, nodeHealth(node, gateway));

  const home = new IdentityProvider(node, gateway);
  gateway.onMessage((_from, message) =>
    home.receive(message).catch((error: unknown) => {
      writeLog(log, { route: "sms", error: errorCode(error) ?? "internal" });
      throw error;
    }),
  );
  const root = toPem("CERTIFICATE", node.identity.root);
  const homes = new Links((url, authority) => connectHome(url, authority, root));
  addIdentityProviderRoutes(app, node, home);
  addServiceProviderRoutes(app, node, new ServiceProvider(node, (member) => homes.to(member)));
  addCommunityRoutes(app, node.community);

  addChore(app, "sync", () => node.community.sync(), SYNC_INTERVAL);
  addChore(app, "expire", () => home.expire(), MINUTE);
  addChore(app, "prune", () => prune(node, keepDays));
  addChore(app, "certificates", () => watchCertificates(node, log), 12 * HOUR);
  const server = await listen(app, options);
  return { url: node.identity.url, close: () => server.close().finally(() => homes.close()) };
}

async function watchCertificates(node: Node, log: ServerSettings["log"]): Promise<void> {
  await node.refresh();
  for (const { certificate, notAfter } of nearExpiries(node.identity, node.clock())) {
    writeLog(log, { warning: "expires", certificate, on: dayOf(notAfter) });
  }
  const tokens = await expiringTokens(node);
  if (tokens > 0) writeLog(log, { warning: "expires", certificate: "citizen", tokens });
}

/** Peers and agents trust only the node's own CA to certify the host of its URL. */
export async function nodeTls({ identity, clock }: Node): Promise<ServerTls> {
  ensureUnexpired(identity, clock());
  const { id, url, authority } = identity;
  const subject = { name: `${id} server`, hosts: [new URL(url).hostname], now: clock() };
  const { cert, key } = await issueTls(authority, subject);
  return { cert: cert + toPem("CERTIFICATE", authority.certificate), key };
}
