import type { Command } from "commander";
import { parseOrigin } from "../../services/http/origin.ts";
import type { Invocation } from "../invocation.ts";
import { addDatabaseOption, type DatabaseFlags, databaseLocation } from "../arguments/database.ts";
import { foundingHome, type HomeParty } from "../arguments/home.ts";
import {
  addServeOptions,
  type ServeFlags,
  serverSettings,
  serveUntilStopped,
} from "../arguments/serving.ts";

const PORT = 8442;
const PROVIDER: HomeParty = {
  name: "eID provider",
  witness: "eid/provider",
  code: "no-provider",
  founder: "cardlet eid provider serve",
};

interface ProviderFlags extends ServeFlags, DatabaseFlags {
  policy: string;
  singleUseTokens?: true;
}

export function register(parent: Command, cli: Invocation): void {
  const group = parent.command("provider").description("run a service provider");
  const serve = group
    .command("serve")
    .description("serve a policy's actions over HTTPS")
    .requiredOption("--policy <file>", "its name, and each action's attributes and issuers")
    .option("--origin <url>", "as users reach it; by default where it listens", parseOrigin)
    .option("--single-use-tokens", "accept each access token for one action only");
  addServeOptions(addDatabaseOption(serve), PORT).action(async (flags: ProviderFlags) => {
    const { readPolicyFile } = await import("../../services/eid/provider/policy-file.ts");
    const { startProvider } = await import("../../services/eid/server.ts");
    const { port, origin, singleUseTokens } = flags;
    const policy = readPolicyFile(flags.policy);
    const options = { ...policy, port, origin, singleUseTokens, database: databaseLocation(flags) };
    const settings = await serverSettings(cli, flags);
    const server = await foundingHome(cli, PROVIDER, (home) =>
      startProvider({ ...options, ...settings, home }),
    );
    const actions = Object.keys(policy.actions).join(", ") || "no actions";
    const summary = `${policy.name} at ${origin ?? server.url} offers: ${actions}`;
    await serveUntilStopped(cli, [server], [summary]);
  });
}
