// How the community's state and a motion's fate are shown.
import { count } from "../../platform/text.ts";
import type { Tally } from "../../services/federation/community/chain.ts";
import type { Community } from "../../services/federation/community/community.ts";
import type { Change } from "../../services/federation/community/statements.ts";
import type { Identity } from "../../services/federation/identity.ts";
import { type Output, table } from "../terminal/output.ts";

const short = (id: string): string => id.slice(0, 8);

export async function showOutcome(
  output: Output,
  community: Community,
  motion: string,
): Promise<void> {
  await sync(output, community);
  const open = (await community.motions()).find(({ id }) => id === motion);
  const adopted = (await community.state()).decided.includes(motion);
  const outcome = adopted ? "adopted" : open === undefined ? "failed" : "open";
  const lines =
    open === undefined
      ? [`Motion ${short(motion)} ${adopted ? "is adopted" : "has failed"}.`]
      : [
          describeMotion(open),
          ...(open.yes.length < open.needed
            ? [`To vote: cardlet federation vote ${short(motion)} yes`]
            : []),
        ];
  output.result({ motion, outcome }, lines);
}

export async function showStatus(
  output: Output,
  community: Community,
  self: Identity,
): Promise<void> {
  const seen = await sync(output, community);
  const { nodes: members, attributes, decided, head } = await community.state();
  const motions = await community.motions();
  const height = decided.length;
  seen.set(self.id, { height, head });
  const nodes = members.map(({ id, name, url, contact, trusted }) => {
    const sighting = seen.get(id);
    const at = sighting !== undefined && "height" in sighting ? sighting : undefined;
    const reachable = sighting === undefined ? null : at !== undefined;
    const diverged = at?.height === height && at.head !== head;
    return { id, name, url, contact, trusted, reachable, height: at?.height ?? null, diverged };
  });
  const rows = nodes.map((node) => [
    node.id,
    node.name,
    node.url,
    node.trusted ? "yes" : "revoked",
    node.id === self.id
      ? "this node"
      : node.reachable === null
        ? "not asked"
        : node.reachable
          ? "yes"
          : "no",
    node.diverged ? "diverged" : node.height === null ? "" : `${node.height} of ${height}`,
    node.contact ?? "",
  ]);
  const { share } = self.charter;
  output.result({ id: self.id, share, height, head, nodes, attributes, motions }, [
    ...table([["Node", "Name", "URL", "Trusted", "Reachable", "Decisions", "Contact"], ...rows]),
    ...(nodes.some(({ id }) => id === self.id) ? [] : [`${self.id} has not been voted in.`]),
    "",
    ...table([["Attribute", "Level"], ...attributes.map(({ id, level }) => [id, String(level)])]),
    "",
    `${count(motions.length, "open motion")}. A motion needs ${share[0] === share[1] ? "all" : share.join("/")} of the votes.`,
    ...motions.map(describeMotion),
  ]);
}

async function sync(output: Output, community: Community): ReturnType<Community["sync"]> {
  const seen = await community.sync();
  for (const [id, sighting] of seen) {
    if ("error" in sighting) output.note(`${id} will catch up later: ${sighting.error}`);
  }
  return seen;
}

function describeMotion({ id, by, change, yes, no, awaited, needed }: Tally): string {
  const state =
    yes.length >= needed
      ? "carried, and takes effect once most nodes are in reach"
      : `${yes.length} of ${needed} yes, ${no.length} no, waiting for ${awaited.join(", ")}`;
  return `Motion ${short(id)} by ${by}, to ${describeChange(change)}: ${state}`;
}

function describeChange(change: Change): string {
  if (change.kind === "add-node") return `add ${change.node.id} at ${change.node.url}`;
  if (change.kind === "revoke-node") return `revoke ${change.id}`;
  return `set ${change.id} to level ${change.level}`;
}
