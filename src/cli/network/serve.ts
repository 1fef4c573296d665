import type { Command } from "commander";
import { CardletError, errorCode, errorMessage } from "../../platform/errors.ts";
import type { Invocation } from "../invocation.ts";
import { parsePort } from "../arguments/options.ts";
import {
  addHostOptions,
  type HostFlags,
  serverSettings,
  serveUntilStopped,
} from "../arguments/serving.ts";
import { foundCliCore, openCliCore, TRANSPORT_KEYS } from "./core.ts";

interface Flags extends HostFlags {
  userPort: number;
  providerPort: number;
  transportKeys?: string;
}

export function register(group: Command, cli: Invocation): void {
  addHostOptions(group.command("serve"))
    .description("start the user and provider front ends")
    .option("--user-port <number>", "for terminals; 0 takes a free one", parsePort, 8443)
    .option("--provider-port <number>", "for providers, with mutual TLS", parsePort, 8444)
    .option(...TRANSPORT_KEYS)
    .action((flags: Flags) => serve(cli, flags));

  group
    .command("factory-key")
    .description("print the secret that lets a terminal pre-personalize through --network")
    .option("--replace", "make a new one; the old one stops working at once")
    .action(async ({ replace }: { replace?: true }) => {
      const keys = await import("../../services/network/factory-key.ts");
      const core = await openCliCore(cli);
      const factoryKey = await (replace ? keys.replaceFactoryKey : keys.currentFactoryKey)(core);
      cli.output.result({ factoryKey }, [factoryKey]);
      if (replace) cli.output.note("The factory key was replaced, and the old one opens nothing.");
    });
}

async function serve(cli: Invocation, flags: Flags): Promise<void> {
  const { startProviderFrontEnd, startUserFrontEnd } =
    await import("../../services/network/server.ts");
  const { openContainers } = await import("../../services/network/storage/containers.ts");
  const core = await foundCliCore(cli, flags);
  const containers = cli.own(await openContainers(core));
  const shared = { core, ...(await serverSettings(cli, flags)) };
  const user = cli.own(
    await startUserFrontEnd({ ...shared, port: flags.userPort }).catch(naming("--user-port")),
  );
  const providers = await startProviderFrontEnd({
    ...shared,
    containers,
    port: flags.providerPort,
  }).catch(naming("--provider-port"));
  await serveUntilStopped(
    cli,
    [user, providers],
    [`User front end:     ${user.url}`, `Provider front end: ${providers.url}`],
  );
}

/** The server's own hint names --port, which this command does not have. */
function naming(flag: string): (error: unknown) => never {
  return (error) => {
    if (errorCode(error) !== "cannot-listen") throw error;
    const hint = `Choose another ${flag} or --host, or stop the server that has it.`;
    throw new CardletError("cannot-listen", errorMessage(error), { hint, cause: error });
  };
}
