// What the commands that run a server, or call one, have in common.
import { once } from "node:events";
import { existsSync } from "node:fs";
import type { Command } from "commander";
import { proxyTest } from "../../services/http/client-name.ts";
import type { ServerSettings } from "../../services/http/server.ts";
import type { ServerTls } from "../../services/http/tls.ts";
import { untilStopped } from "../terminal/cleanup.ts";
import type { Invocation } from "../invocation.ts";
import { parsePort } from "./options.ts";
import { usageError } from "../terminal/output.ts";
import { outliveOutput } from "../terminal/standard-streams.ts";

export interface ProxyFlags {
  trustedProxy?: string[];
}

export interface HostFlags extends ProxyFlags {
  host: string;
  /** By which users reach it, if not where it listens. */
  origin?: string;
  tlsCert?: string;
  tlsKey?: string;
}

export interface ServeFlags extends HostFlags {
  port: number;
}

export function addServeOptions(command: Command, defaultPort: number): Command {
  return addHostOptions(command).option(
    "--port <number>",
    "to listen on; 0 takes a free one",
    parsePort,
    defaultPort,
  );
}

export function addProxyOption(command: Command): Command {
  return command.option(
    "--trusted-proxy <address>",
    "a proxy, or a range, whose X-Forwarded-For names the client; may be repeated",
    parseProxies,
  );
}

/** Checked here, before the command has founded anything. */
function parseProxies(text: string, earlier: readonly string[] = []): string[] {
  const proxies = [...earlier, ...text.split(",")];
  proxyTest(proxies);
  return proxies;
}

export function addHostOptions(command: Command): Command {
  return addProxyOption(command)
    .option("--host <address>", "to listen on", "127.0.0.1")
    .option("--tls-cert <file>", "its certificate chain in PEM; by default from the home's own CA")
    .option("--tls-key <file>", "that certificate's private key in PEM");
}

/** What the options of `addHostOptions` say, as a server takes it. */
export async function serverSettings(
  cli: Invocation,
  flags: HostFlags,
): Promise<ServerSettings & { host: string }> {
  const { host, trustedProxy: trustedProxies } = flags;
  return { host, tls: await serverTls(cli, flags), log: cli.output.streams.stderr, trustedProxies };
}

async function serverTls(
  cli: Invocation,
  { host, origin, tlsCert, tlsKey }: HostFlags,
): Promise<ServerTls> {
  const { fileTls, homeTls } = await import("../../services/http/tls.ts");
  if (tlsCert !== undefined && tlsKey !== undefined) return fileTls(tlsCert, tlsKey);
  if (tlsCert !== undefined || tlsKey !== undefined) {
    throw usageError("--tls-cert and --tls-key go together", "Give both, or neither.");
  }
  const { hostname } = await import("node:os");
  const listening = host === "0.0.0.0" || host === "::" ? hostname() : host;
  return homeTls(cli.home, [
    listening,
    ...(origin === undefined ? [] : [new URL(origin).hostname]),
  ]);
}

/** For `jsonClient`: only those of --ca, or else the home's CA and the public ones. */
export async function trustedCa(
  cli: Invocation,
  flags: { ca?: readonly string[] | undefined },
): Promise<string[] | undefined> {
  const { homeCaPath, readCertificates } = await import("../../services/http/tls.ts");
  if (flags.ca !== undefined) return flags.ca.map(readCertificates);
  const path = homeCaPath(cli.home);
  if (!existsSync(path)) return undefined;
  const { rootCertificates } = await import("node:tls");
  // Node leaves out these extra ones as soon as any CA is given.
  const extra = process.env.NODE_EXTRA_CA_CERTS ?? "";
  return [...[path, extra].filter(existsSync).map(readCertificates), ...rootCertificates];
}

/** Prints `lines` and the URLs, waits for a signal, and then stops the servers gracefully. */
export async function serveUntilStopped(
  cli: Invocation,
  servers: readonly { readonly url: string; close(): Promise<void> }[],
  lines: readonly string[] = [],
): Promise<void> {
  outliveOutput();
  await untilStopped(async (stop) => {
    const urls = servers.map(({ url }) => url);
    const unnamed = urls.filter((url) => !lines.some((line) => line.includes(url)));
    cli.output.result({ url: urls[0], urls }, [
      ...unnamed.map((url) => `Listening on ${url}`),
      ...lines,
    ]);
    await once(stop, "abort");
  });
  await Promise.all(servers.map((server) => server.close()));
}
