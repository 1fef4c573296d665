import { readFileSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { homeTls } from "../../services/http/tls.ts";
import { openCore } from "../../services/network/core.ts";
import { ProviderClient } from "../../services/network/provider/client.ts";
import { startProviderFrontEnd, startUserFrontEnd } from "../../services/network/server.ts";
import { readSettings } from "../../services/network/settings.ts";
import { openContainers } from "../../services/network/storage/containers.ts";
import type { Demo, Stage } from "./stage.ts";
import { withVariables } from "./variables.ts";

const CODE = "fern-under-key";
const NOTE = "Water the fern on Friday.";

interface Site {
  readonly name: string;
  readonly client: ProviderClient;
}

export const demo: Demo = (stage) =>
  withVariables({ CARDLET_ACCESS_CODE: CODE, CARDLET_NEW_ACCESS_CODE: CODE }, async () => {
    stage.say("A user has a simulated token, a clone of it, and an access code.");
    await stage.run("card", "new", "first.card", "spare.card");
    await stage.run("token", "pre-personalize", "first.card", "spare.card");
    const [tokenId = ""] =
      /[0-9A-F]{20}/.exec(await stage.run("token", "personalize", "first.card")) ?? [];
    await stage.run("token", "clone", "first.card", "spare.card");
    stage.show(`export CARDLET_ACCESS_CODE=${CODE}`);
    await stage.run("token", "access-code", "set", "first.card");

    stage.say("The network registers two sites, and starts its front ends on loopback.");
    await stage.run("network", "provider", "add", "notes", "--out", "notes");
    await stage.run("network", "provider", "add", "shop", "--out", "shop");
    await withFrontEnds(stage, async (notes, shop) => {
      stage.say("The user signs in to one site, which keeps a note in the user's container.");
      const first = await signIn(stage, notes, "first.card");
      await notes.client.write(first.ticket, NOTE);
      stage.show(`notes: write "${NOTE}"`);

      stage.say("The other site knows the user by another identifier, and finds no note.");
      const second = await signIn(stage, shop, "first.card");
      stage.check(second.puid !== first.puid, "the sites cannot match their users");
      stage.check((await read(stage, shop, second.ticket)) === undefined, "the shop finds no note");
    });

    stage.say("Half of the storage nodes are lost, and so is the first token.");
    const { nodes, k } = readSettings(join(stage.home, "network")).storage;
    for (const node of nodes.slice(k)) rmSync(node);
    stage.show(
      `rm ${nodes
        .slice(k)
        .map((node) => relative(".", node))
        .join(" ")}`,
    );
    await withFrontEnds(stage, async (notes) => {
      await stage.run("token", "revoke", "spare.card", tokenId);

      stage.say("The clone still reaches the note.");
      const { ticket } = await signIn(stage, notes, "spare.card");
      stage.check((await read(stage, notes, ticket)) === NOTE, "the clone reads the note");

      stage.say("Whoever finds the first token is refused.");
      const refusal = await stage.refuse(
        "token",
        "login",
        "first.card",
        await getTicket(stage, notes),
        "--yes",
      );
      stage.check(refusal.includes("revoked"), "the first token is refused as revoked");
    });

    stage.say("The operator rebuilds the lost shares, with no user's key.");
    await stage.run("network", "storage", "repair");
    await stage.run("network", "storage", "status");
  });

async function getTicket(stage: Stage, { name, client }: Site): Promise<string> {
  const { ticket } = await client.getTicket({ accessCode: true });
  stage.show(`${name}: get auth_type=p`, ticket);
  return ticket;
}

async function signIn(
  stage: Stage,
  site: Site,
  card: string,
): Promise<{ ticket: string; puid: string }> {
  const ticket = await getTicket(stage, site);
  await stage.run("token", "login", card, ticket, "--yes");
  const puid = await site.client.puid(ticket, { accessCode: true });
  stage.show(`${site.name}: puid`, puid);
  return { ticket, puid };
}

async function read(
  stage: Stage,
  { name, client }: Site,
  ticket: string,
): Promise<string | undefined> {
  const data = await client.read(ticket);
  const text = data && new TextDecoder().decode(data);
  stage.show(`${name}: read`, text ?? "(never written)");
  return text;
}

/** What `cardlet network serve` starts, in this process, and the two sites as its clients. */
async function withFrontEnds(
  stage: Stage,
  use: (notes: Site, shop: Site) => Promise<void>,
): Promise<void> {
  const opened: { close(): Promise<void> }[] = [];
  const own = <T extends { close(): Promise<void> }>(resource: T): T => {
    opened.unshift(resource);
    return resource;
  };
  try {
    const core = own(await openCore({ home: stage.home }));
    const containers = own(await openContainers(core));
    const shared = { core, tls: await homeTls(stage.home), port: 0 };
    const user = own(await startUserFrontEnd(shared));
    const { url } = own(await startProviderFrontEnd({ ...shared, containers }));
    const site = (name: string): Site => {
      const pem = (file: string): string => readFileSync(join(name, file), "utf8");
      const tls = { cert: pem("provider.crt"), key: pem("provider.key"), ca: pem("ca.crt") };
      return { name, client: own(new ProviderClient({ url, ...tls })) };
    };
    stage.show(`export CARDLET_NETWORK=${user.url}`);
    await withVariables({ CARDLET_NETWORK: user.url }, () => use(site("notes"), site("shop")));
  } finally {
    for (const resource of opened) await resource.close();
  }
}
