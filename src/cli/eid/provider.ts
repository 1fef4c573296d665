import type { Command } from "commander";
import { parseOrigin } from "../../services/http/origin.ts";
import type { Invocation } from "../invocation.ts";
import {
  addServeOptions,
  type ServeFlags,
  serverTls,
  serveUntilStopped,
} from "../arguments/serving.ts";

const PORT = 8442;

export function register(parent: Command, cli: Invocation): void {
  const group = parent.command("provider").description("run a service provider");
  const serve = group
    .command("serve")
    .description("serve a policy's actions over HTTPS")
    .requiredOption("--policy <file>", "its name, and each action's attributes and issuers")
    .option("--origin <url>", "as users reach it; by default where it listens", parseOrigin);
  addServeOptions(serve, PORT).action(async (flags: ServeFlags & { policy: string }) => {
    const { readPolicyFile } = await import("../../services/eid/provider/policy-file.ts");
    const { startProvider } = await import("../../services/eid/server.ts");
    const { host, port, origin } = flags;
    const policy = readPolicyFile(flags.policy);
    const server = await startProvider({
      ...policy,
      home: cli.home,
      origin,
      host,
      port,
      tls: await serverTls(cli, flags),
      log: cli.output.streams.stderr,
    });
    const actions = Object.keys(policy.actions).join(", ") || "no actions";
    const summary = `${policy.name} at ${origin ?? server.url} offers: ${actions}`;
    await serveUntilStopped(cli, [server], [summary]);
  });
}
