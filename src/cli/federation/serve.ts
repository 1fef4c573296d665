import type { Command } from "commander";
import { SMPP_PORT } from "../../services/federation/sms/address.ts";
import { addDatabaseOption, type DatabaseFlags } from "../arguments/database.ts";
import type { Invocation } from "../invocation.ts";
import { parseCount, parsePort } from "../arguments/options.ts";
import { givenSecret } from "../arguments/secrets.ts";
import { addProxyOption, type ProxyFlags, serveUntilStopped } from "../arguments/serving.ts";
import { NUMBER_OPTION, openCliNode } from "./node.ts";

interface ServeFlags extends DatabaseFlags, ProxyFlags {
  host: string;
  port?: number;
  smpp?: string;
  smppPort: number;
  number: string;
  keepDays?: number;
}

export function register(group: Command, cli: Invocation): void {
  addProxyOption(addDatabaseOption(group.command("serve")))
    .description("run this home's node")
    .option("--host <address>", "to listen on", "127.0.0.1")
    .option("--port <number>", "to listen on (default: that of the node's URL)", parsePort)
    .option(
      "--smpp <url>",
      "an SMS gateway (CARDLET_SMPP_PASSWORD; default: an embedded message centre)",
    )
    .option(
      "--smpp-port <number>",
      "of the embedded centre; 0 takes a free one",
      parsePort,
      SMPP_PORT,
    )
    .option(...NUMBER_OPTION)
    .option("--keep-days <number>", "for which a transaction is kept (default: 365)", parseCount)
    .action((flags: ServeFlags) => serve(cli, flags));
}

async function serve(cli: Invocation, flags: ServeFlags): Promise<void> {
  const { host, port, smpp, smppPort, number, keepDays } = flags;
  const { startNode } = await import("../../services/federation/server.ts");
  const { startMessageCentre } = await import("../../services/federation/sms/centre.ts");
  const { connectGateway } = await import("../../services/federation/sms/gateway.ts");
  const node = await openCliNode(cli, flags);
  const { id, url } = node.identity;
  const centre = smpp ?? cli.own(await startMessageCentre({ port: smppPort })).url;
  const password = givenSecret("CARDLET_SMPP_PASSWORD");
  const gateway = cli.own(await connectGateway({ url: centre, number, password }));
  const log = cli.output.streams.stderr;
  const server = await startNode({
    node,
    gateway,
    log,
    keepDays,
    trustedProxies: flags.trustedProxy,
    host,
    port: port ?? Number(new URL(url).port || 443),
  });
  await serveUntilStopped(cli, [server], [`Node ${id} at ${url}, with phones at ${centre}`]);
}
