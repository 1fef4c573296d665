// The commands that found a federation, join one, and take part in its decisions.
import { type Command, Option } from "commander";
import { systemRandom as random } from "../../crypto/random.ts";
import { systemClock } from "../../platform/clock.ts";
import { shellWord } from "../../platform/text.ts";
import type { Occasion } from "../../services/federation/community/admission.ts";
import type { Community } from "../../services/federation/community/community.ts";
import type * as NodeFiles from "../../services/federation/community/node-files.ts";
import type { Change, Charter } from "../../services/federation/community/statements.ts";
import { parseOrigin } from "../../services/http/origin.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { showOutcome, showStatus } from "./community-status.ts";
import { openCliNode } from "./node.ts";

interface InitFlags {
  url: string;
  name?: string;
  contact?: string;
  share?: Charter["share"];
  join?: string;
}

const files = (): Promise<typeof NodeFiles> =>
  import("../../services/federation/community/node-files.ts");
const occasion = (): Occasion => ({ now: systemClock(), random });
const lower = (text: string): string => text.trim().toLowerCase();

export function register(group: Command, cli: Invocation): void {
  /** Catches up, signs, and tells the peers. */
  const act = async (sign: (community: Community) => Promise<string>): Promise<void> => {
    const { community } = await openCliNode(cli);
    await community.sync();
    await showOutcome(cli.output, community, await sign(community));
  };
  const move = (change: Change): Promise<void> => act((community) => community.propose(change));

  group
    .command("init")
    .description("found a federation with this home as its first node, or ask to join one")
    .argument("<id>", "the node's short name, such as malta", lower)
    .requiredOption(
      "--url <url>",
      "at which its peers reach it, such as https://127.0.0.1:8451",
      parseOrigin,
    )
    .option("--name <text>", "its full name; by default the ID")
    .option("--contact <text>", "how to reach its operator")
    .addOption(
      new Option(
        "--share <share>",
        "of the votes that carries a motion, as 2/3 or 75%; by default all",
      )
        .argParser(parseShare)
        .conflicts("join"),
    )
    .option("--join <file>", "found nothing, and write a request to join to this file")
    .action(async (id: string, { url, name = id, contact, share = [1, 1], join }: InitFlags) => {
      const node = { id, name: name.trim(), url, contact };
      if (join === undefined) {
        await (await files()).foundFederation(cli.home, node, share, occasion());
        cli.output.result(node, [`Founded a federation, with ${id} as its first node.`]);
        return;
      }
      await (await files()).writeRequest(cli.home, node, join, occasion());
      cli.output.result({ ...node, request: join }, [
        `Wrote ${join}. The founder runs: cardlet federation certify ${shellWord(join)} --out ${id}.node`,
      ]);
    });

  group
    .command("certify")
    .description("as the holder of the root key, certify the CA of a node that asks to join")
    .argument("<request>", "from init --join")
    .requiredOption("--out <file>", "for join, and for propose add-node")
    .action(async (request: string, { out }: { out: string }) => {
      const { id, url } = (await (await files()).certifyRequest(cli.home, request, out, occasion()))
        .node;
      cli.output.result({ id, url, file: out }, [
        `Certified ${id} at ${url}.`,
        `Its operator runs: cardlet federation join ${shellWord(out)}`,
        `A member runs: cardlet federation propose add-node ${shellWord(out)}`,
      ]);
    });

  group
    .command("join")
    .description("take this node's certificate and the federation's charter")
    .argument("<file>", "from certify")
    .action(async (file: string) => {
      const { id, charter } = (await files()).joinFederation(cli.home, file);
      const founder = charter.founder.id;
      cli.output.result({ id, founder }, [
        `${id} is certified by ${founder}, and is a member once it is voted in.`,
      ]);
    });

  const propose = group.command("propose").description("put a motion, with this node's yes");
  propose
    .command("add-node")
    .description("trust a new node")
    .argument("<file>", "from certify")
    .action(async (file: string) =>
      move({ kind: "add-node", node: (await files()).readAdmission(file).node }),
    );
  propose
    .command("revoke-node")
    .description("stop trusting a node and its citizens")
    .argument("<id>", "the node", lower)
    .action((id: string) => move({ kind: "revoke-node", id }));
  propose
    .command("attribute")
    .description("add an attribute, or change its security level")
    .argument("<id>", "such as student", lower)
    .argument("<level>", "from 1 to 99", (text) => (/^\s*\d+\s*$/.test(text) ? Number(text) : 0))
    .action((id: string, level: number) => move({ kind: "attribute", id, level }));

  group
    .command("vote")
    .description("vote on an open motion, once and for good")
    .argument("<motion>", "its ID, as status shows it")
    .argument("<answer>", "yes or no", lower)
    .action((motion: string, answer: string) => {
      if (answer !== "yes" && answer !== "no")
        throw usageError(`a vote is yes or no, not ${answer}`);
      return act((community) => community.vote(motion, answer === "yes"));
    });

  group
    .command("status")
    .description("catch up, and show the nodes, the attributes and the open motions")
    .action(async () => {
      const { identity, community } = await openCliNode(cli);
      await showStatus(cli.output, community, identity);
    });
}

function parseShare(text: string): Charter["share"] {
  const match = /^(\d{1,3})(?:%|\/(\d{1,3}))$/.exec(text.replace(/\s/g, ""));
  const [part, whole] = [Number(match?.[1]), Number(match?.[2] ?? 100)];
  if (part <= whole && 2 * part > whole) return [part, whole];
  throw usageError(
    `--share is above one half and at most all, not ${text}`,
    "Write it as 2/3 or 75%.",
  );
}
