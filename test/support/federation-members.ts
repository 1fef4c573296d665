import { systemRandom as random } from "../../src/crypto/random.ts";
import { CardletError } from "../../src/platform/errors.ts";
import { createRoot } from "../../src/services/authority-file.ts";
import { certify, createKeys, found } from "../../src/services/federation/community/admission.ts";
import { Community } from "../../src/services/federation/community/community.ts";
import { sign } from "../../src/services/federation/community/statements.ts";
import { toIdentity } from "../../src/services/federation/identity.ts";
import { migrations } from "../../src/services/federation/schema.ts";
import { openEmbedded } from "../../src/services/party.ts";

/**
 * Nodes in memory, in the order of `ids`, that have been voted in and reach each other without
 * sockets. Each has `{ identity, db, community, entry, down, voteOut() }`. `urls` is by id or by
 * position. The ids in `outsiders` come last, and are certified but not voted in.
 */
export async function members(
  ids,
  { clock = Date.now, urls = {}, share = [1, 1], outsiders = [] } = {},
) {
  const occasion = { now: clock(), random };
  const root = await createRoot({ name: "test federation", pathLength: 1, ...occasion });
  const nodes = [];
  let charter;
  for (const [index, id] of [...ids, ...outsiders].entries()) {
    const url = urls[id] ?? urls[index] ?? `https://127.0.0.1:${index + 1}`;
    const keys = await createKeys({ id, name: id[0].toUpperCase() + id.slice(1), url }, occasion);
    charter ??= (await found(root, keys.node, share, occasion)).charter;
    const entry = index === 0 ? charter.founder : await certify(root, keys.node, occasion);
    const identity = toIdentity(keys, { charter, node: entry });
    const db = await openEmbedded(undefined, migrations);
    const connect = (to) => ({
      async exchange(body) {
        const peer = nodes.find((other) => other.identity.url === to && !other.down);
        if (node.down || !peer) throw new CardletError("unreachable", `cannot reach ${to}`);
        return peer.community.receive(JSON.parse(JSON.stringify(body)));
      },
      close: async () => undefined,
    });
    const community = new Community({ db, identity, random, connect });
    const node = { identity, db, community, entry, down: false, voteOut: () => voteOut(nodes, id) };
    const voters = [...nodes];
    nodes.push(node);
    if (index > 0 && index < ids.length) await carry(voters, { kind: "add-node", node: entry });
  }
  return nodes;
}

/** The first of `voters` moves `change`, and the others vote yes while it is open. */
export async function carry([mover, ...voters], change) {
  const motion = await mover.community.propose(change);
  await mover.community.sync();
  for (const { community } of voters) {
    if ((await community.state()).decided.includes(motion)) break;
    await community.vote(motion, true);
    await community.sync();
  }
  return motion;
}

export async function voteOut(nodes, id) {
  const voters = [];
  for (const node of nodes) {
    const self = (await node.community.state()).nodes.find((one) => one.id === node.identity.id);
    if (self?.trusted && self.id !== id) voters.push(node);
  }
  await carry(voters, { kind: "revoke-node", id });
}

export const attribute = (id, level) => ({ kind: "attribute", id, level });
export const signed = (node, body, by = node.identity.id) =>
  sign(by, body, node.identity.signer.key, random);
export const tell = (node, message = {}) =>
  node.community.receive({
    height: 0,
    head: "",
    after: 0,
    decisions: [],
    statements: [],
    ...message,
  });
