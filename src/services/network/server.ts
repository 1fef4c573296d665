// The network's two front ends, each a server of its own.
import { toPem } from "../../crypto/certificates.ts";
import { MINUTE } from "../../platform/clock.ts";
import { databaseHealth } from "../database/database.ts";
import type { Finding, HealthChecks } from "../health.ts";
import { addChore } from "../http/chores.ts";
import {
  type Address,
  createServer,
  listen,
  type Listening,
  type ServerSettings,
} from "../http/server.ts";
import type { Core } from "./core.ts";
import { pruneTicketsAndLocks } from "./provider/allowance.ts";
import { providerAuthority } from "./provider/authority.ts";
import { certificatesDue } from "./provider/expiry.ts";
import { addProviderRoutes } from "./provider/routes.ts";
import { type Containers, MAX_CONTAINER_SIZE } from "./storage/containers.ts";
import { addUserRoutes } from "./user/routes.ts";

/** An operation takes up to a dozen requests, and the largest holds an SRP value. */
const USER_LIMITS = { bodyBytes: 8192, requestsPerMinute: 6000 };

const PROVIDER_LIMITS = {
  // Percent-encoding makes up to three bytes of one.
  bodyBytes: 3 * MAX_CONTAINER_SIZE + 4096,
  requestsPerMinute: 60_000,
  requestTimeout: 30_000,
};

interface FrontEndOptions extends ServerSettings, Address {
  readonly core: Core;
}

export function startUserFrontEnd(options: FrontEndOptions): Promise<Listening> {
  const { core } = options;
  const limits = { ...USER_LIMITS, ...options.limits };
  const app = createServer({ ...options, limits }, { registry: () => databaseHealth(core.db) });
  addUserRoutes(app, core);
  return listen(app, options);
}

export async function startProviderFrontEnd(
  options: FrontEndOptions & { readonly containers: Containers },
): Promise<Listening> {
  const { core, containers } = options;
  const ca = toPem("CERTIFICATE", (await providerAuthority(core)).certificate);
  // The handshake lets anyone in, for /health. Every other route checks the certificate.
  const tls = { ...options.tls, ca, requestCert: true, rejectUnauthorized: false };
  const limits = { ...PROVIDER_LIMITS, ...options.limits };
  const app = createServer({ ...options, tls, limits }, providerChecks(core, containers));
  addProviderRoutes(app, options);
  addChore(app, "tickets", () => pruneTicketsAndLocks(core), MINUTE);
  addChore(app, "storage", () => containers.prune(), MINUTE);
  return listen(app, options);
}

function providerChecks(core: Core, containers: Containers): HealthChecks {
  return {
    async registry(): Promise<Finding> {
      const { status } = await databaseHealth(core.db);
      return { status, fields: { registry: status } };
    },
    async storage(): Promise<Finding> {
      const storage = await containers.health();
      const whole = storage.up === storage.n && storage.full === undefined;
      const status = whole ? "ok" : storage.writable ? "degraded" : "down";
      return { status, fields: { storage } };
    },
    // One provider's certificate does not stop the others.
    providerCertificates: async () => ({
      status: (await certificatesDue(core)) > 0 ? "degraded" : "ok",
    }),
  };
}
