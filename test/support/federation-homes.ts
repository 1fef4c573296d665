import { join } from "node:path";
import { systemRandom as random } from "../../src/crypto/random.ts";
import * as files from "../../src/services/federation/community/node-files.ts";
import { openNode } from "../../src/services/federation/node.ts";
import { startNode } from "../../src/services/federation/server.ts";
import { temporaryFolder } from "./cards.ts";
import { closing } from "./closing.ts";
import { carry } from "./federation-members.ts";
import { fixedPorts } from "./ports.ts";

/** Nodes with homes, that serve over HTTPS and have been voted in. The first is the founder. */
export async function servedNodes(ids, { clock = Date.now, foundedAt = clock() } = {}) {
  const [folder, ports, nodes] = [temporaryFolder(), await fixedPorts(ids.length), []];
  const occasion = { now: foundedAt, random };
  for (const [index, id] of ids.entries()) {
    const [home, port] = [join(folder, id), ports[index]];
    const described = { id, name: id, url: `https://127.0.0.1:${port}` };
    if (index === 0) await files.foundFederation(home, described, [1, 1], occasion);
    else {
      await files.writeRequest(home, described, `${home}.request`, occasion);
      await files.certifyRequest(nodes[0].home, `${home}.request`, `${home}.node`, occasion);
      files.joinFederation(home, `${home}.node`);
    }
    const node = closing(await openNode({ home, clock }));
    const gateway = { isBound: true, send: async () => undefined, onMessage: () => undefined };
    const lines = [];
    const log = { write: (line) => lines.push(JSON.parse(line)) };
    let server;
    const stop = async () => (await server?.close(), (server = undefined));
    const start = async (more) => {
      server = await startNode({ node, gateway, log, port, limits: { healthMaxAge: 0 }, ...more });
    };
    closing({ close: stop });
    await start();
    const voters = [...nodes];
    nodes.push(Object.assign(node, { home, port, gateway, lines, start, stop }));
    if (index === 0) continue;
    await carry(voters, { kind: "add-node", node: files.readAdmission(`${home}.node`).node });
  }
  return nodes;
}
