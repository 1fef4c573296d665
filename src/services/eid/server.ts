// The issuer and the provider, each as a server of its own.
import type { HealthCheck } from "../health.ts";
import { addChore } from "../http/chores.ts";
import {
  type Address,
  type App,
  createServer,
  listen,
  type Listening,
  type ServerSettings,
} from "../http/server.ts";
import { DEFAULT_NAME } from "./issuer/identity.ts";
import { type Issuer, type IssuerOptions, openIssuer } from "./issuer/issuer.ts";
import { addIssuerRoutes } from "./issuer/routes.ts";
import { openProvider, type Provider, type ProviderOptions } from "./provider/provider.ts";
import { addProviderRoutes } from "./provider/routes.ts";

interface ServerOptions extends ServerSettings, Address {
  /** As users reach it. By default, where it listens. */
  readonly origin?: string | undefined;
}

interface IssuerServerOptions extends ServerOptions, Omit<IssuerOptions, "origin" | "name"> {
  readonly name?: string | undefined;
  /** Run regularly, where the manufacturer's key is at hand. */
  readonly renewCrl?: (() => Promise<void>) | undefined;
}

interface Served<Check extends string> {
  readonly checks: Readonly<Record<Check, HealthCheck>>;
  prune(): Promise<void>;
  close(): Promise<void>;
}

export function startIssuer(options: IssuerServerOptions): Promise<Listening & { party: Issuer }> {
  const { name = DEFAULT_NAME, renewCrl } = options;
  return start(options, {
    checks: ["database", "crl", "manufacturer"],
    open: (origin) => openIssuer({ ...options, origin, name }),
    prepare(app, issuer) {
      addIssuerRoutes(app, issuer);
      if (renewCrl !== undefined) addChore(app, "renew-crl", renewCrl);
    },
  });
}

export function startProvider(
  options: ServerOptions & Omit<ProviderOptions, "origin">,
): Promise<Listening & { party: Provider }> {
  return start(options, {
    checks: ["database"],
    open: (origin) => openProvider({ ...options, origin }),
    prepare: addProviderRoutes,
  });
}

/** Listens first, since with port 0 the party's origin is known only then. */
async function start<Check extends string, Party extends Served<Check>>(
  options: ServerOptions,
  service: {
    checks: readonly Check[];
    open(origin: string): Promise<Party>;
    prepare(app: App, party: () => Promise<Party>): void;
  },
): Promise<Listening & { party: Party }> {
  let listening: (url: string) => void = () => undefined;
  const opening = new Promise<string>((resolve) => (listening = resolve)).then((url) =>
    service.open(options.origin ?? url),
  );
  const checks = service.checks.map(
    (name) => [name, async () => (await opening).checks[name]()] as const,
  );
  const app = createServer(options, Object.fromEntries(checks));
  service.prepare(app, () => opening);
  addChore(app, "prune", async () => (await opening).prune());
  const server = await listen(app, options);
  listening(server.url);
  try {
    const party = await opening;
    return { url: server.url, party, close: () => server.close().finally(() => party.close()) };
  } catch (error) {
    await server.close();
    throw error;
  }
}
