// The commands that stand for an application of the node.
import type { Command } from "commander";
import type { Status } from "../../services/federation/messages.ts";
import type { AgentOptions } from "../../services/federation/service-provider/client.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";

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
  group
    .command("authenticate")
    .description("as an application of this node, have a citizen of any node authenticated")
    .argument("<home-node>")
    .argument("<home-id>")
    .option("--level <number>", "the least security level", "1")
    .option("--service <name>", "what the phone asks to sign in to", "cardlet")
    .action((homeNode: string, homeId: string, flags: { level: string; service: string }) =>
      authenticate(cli, homeNode, homeId, flags),
    );

  group
    .command("agent")
    .description("print what an application's FederationAgent needs; its key is a secret")
    .action(async () => {
      const options = await optionsOf(cli);
      cli.output.result(options, JSON.stringify(options, null, 2).split("\n"));
    });
}

async function optionsOf({ home }: Invocation): Promise<AgentOptions> {
  const { agentOptions, loadIdentity } = await import("../../services/federation/identity.ts");
  return agentOptions(loadIdentity(home));
}

async function authenticate(
  cli: Invocation,
  homeNode: string,
  homeId: string,
  { level, service }: { level: string; service: string },
): Promise<void> {
  if (!/^\d{1,3}$/.test(level))
    throw usageError("--level takes a whole number", "For example: --level 2");
  const { FederationAgent } = await import("../../services/federation/service-provider/client.ts");
  const agent = cli.own(new FederationAgent(await optionsOf(cli)));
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
