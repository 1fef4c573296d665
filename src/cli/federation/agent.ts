// The commands that stand for an application of the node.
import type { Command } from "commander";
import type { Status } from "../../services/federation/messages.ts";
import type { AgentOptions } from "../../services/federation/service-provider/client.ts";
import { addDatabaseOption, type DatabaseFlags } from "../arguments/database.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { openCliNode } from "./node.ts";

interface AuthenticateFlags extends DatabaseFlags {
  level: string;
  service: string;
}

const MEANINGS: Record<Status, string> = {
  100: "authenticated",
  50: "pending",
  0: "timed out",
  [-100]: "not authenticated",
  [-110]: "the user does not exist",
  [-120]: "not enough privileges",
  [-130]: "the citizen's certificate is invalid",
  [-140]: "the node's certificate is invalid",
};

export function register(group: Command, cli: Invocation): void {
  addDatabaseOption(group.command("authenticate"))
    .description("as an application of this node, have a citizen of any node authenticated")
    .argument("<home-node>")
    .argument("<home-id>")
    .option("--level <number>", "the least security level", "1")
    .option("--service <name>", "what the phone asks to sign in to", "cardlet")
    .action((homeNode: string, homeId: string, flags: AuthenticateFlags) =>
      authenticate(cli, homeNode, homeId, flags),
    );

  addDatabaseOption(group.command("agent"))
    .description("print what an application's FederationAgent needs; its key is a secret")
    .option("--new-key", "replace the key; the old one stops working at once")
    .action(async (flags: DatabaseFlags & { newKey?: true }) => {
      const options = await optionsOf(cli, flags);
      if (flags.newKey) cli.output.note("The old agent key no longer works.");
      cli.output.result(options, JSON.stringify(options, null, 2).split("\n"));
    });
}

async function optionsOf(
  cli: Invocation,
  flags: DatabaseFlags & { newKey?: true },
): Promise<AgentOptions> {
  const { currentAgentOptions, replaceAgentKey } =
    await import("../../services/federation/service-provider/agent-key.ts");
  return (flags.newKey ? replaceAgentKey : currentAgentOptions)(await openCliNode(cli, flags));
}

async function authenticate(
  cli: Invocation,
  homeNode: string,
  homeId: string,
  { level, service, ...flags }: AuthenticateFlags,
): Promise<void> {
  if (!/^\d{1,3}$/.test(level))
    throw usageError("--level takes a whole number", "For example: --level 2");
  const { FederationAgent } = await import("../../services/federation/service-provider/client.ts");
  const agent = cli.own(new FederationAgent(await optionsOf(cli, flags)));
  const result = await agent.authenticate(
    { homeNode, homeId, level: Number(level), service },
    ({ transaction }) =>
      cli.output.note(`Waiting for the phone, which shows transaction ${transaction}`),
  );
  const { status, citizen, provider } = result;
  const who = citizen
    ? `: ${citizen.givenName} ${citizen.surname} (${citizen.attributes.join(", ")}), of ${provider.name}`
    : "";
  cli.output.result(result, [`Status ${status}, ${MEANINGS[status]}${who}`]);
  if (citizen === undefined) cli.output.exitCode = 1;
}
