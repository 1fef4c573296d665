// The commands that take part in a federation's decisions.
import type { Command } from "commander";
import type { Community } from "../../services/federation/community/community.ts";
import type { Change } from "../../services/federation/community/statements.ts";
import { addDatabaseOption, type DatabaseFlags } from "../arguments/database.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { showOutcome, showStatus } from "./community-status.ts";
import { files, lower, openCliNode } from "./node.ts";

export function register(group: Command, cli: Invocation): void {
  /** Catches up, signs, and tells the peers. */
  const act = async (
    flags: DatabaseFlags,
    sign: (community: Community) => Promise<string>,
  ): Promise<void> => {
    const { community } = await openCliNode(cli, flags);
    await community.sync();
    await showOutcome(cli.output, community, await sign(community));
  };
  const move = (flags: DatabaseFlags, change: Change): Promise<void> =>
    act(flags, (community) => community.propose(change));

  const propose = group.command("propose").description("put a motion, with this node's yes");
  addDatabaseOption(propose.command("add-node"))
    .description("trust a new node")
    .argument("<file>", "from certify")
    .action(async (file: string, flags: DatabaseFlags) =>
      move(flags, { kind: "add-node", node: (await files()).readAdmission(file).node }),
    );
  addDatabaseOption(propose.command("revoke-node"))
    .description("stop trusting a node and its citizens")
    .argument("<id>", "the node", lower)
    .action((id: string, flags: DatabaseFlags) => move(flags, { kind: "revoke-node", id }));
  addDatabaseOption(propose.command("attribute"))
    .description("add an attribute, or change its security level")
    .argument("<id>", "such as student", lower)
    .argument("<level>", "from 1 to 99", (text) => (/^\s*\d+\s*$/.test(text) ? Number(text) : 0))
    .action((id: string, level: number, flags: DatabaseFlags) =>
      move(flags, { kind: "attribute", id, level }),
    );

  addDatabaseOption(group.command("vote"))
    .description("vote on an open motion, once and for good")
    .argument("<motion>", "its ID, as status shows it")
    .argument("<answer>", "yes or no", lower)
    .action((motion: string, answer: string, flags: DatabaseFlags) => {
      if (answer !== "yes" && answer !== "no")
        throw usageError(`a vote is yes or no, not ${answer}`);
      return act(flags, (community) => community.vote(motion, answer === "yes"));
    });

  addDatabaseOption(group.command("status"))
    .description("catch up, and show the nodes, the attributes and the open motions")
    .action(async (flags: DatabaseFlags) => {
      const { identity, community } = await openCliNode(cli, flags);
      await showStatus(cli.output, community, identity);
    });
}
