import { createCard } from "cardlet/card";
import { Handset } from "cardlet/host";
import { putCitizen } from "../../src/services/federation/identity-provider/citizens.ts";
import { IdentityProvider } from "../../src/services/federation/identity-provider/identity-provider.ts";
import { issueToken } from "../../src/services/federation/identity-provider/tokens.ts";
import { ServiceProvider } from "../../src/services/federation/service-provider/service-provider.ts";
import { willingScreen } from "./handset.ts";

export const MARIA = {
  homeId: "1M",
  givenName: "Maria",
  surname: "Example",
  phone: "+35679000001",
  attributes: ["academic"],
};
export const ASK = { homeNode: "malta", homeId: "1M", level: 2, service: "Library" };
export const LOADING = { pin: "2468", homeNumber: "1000" };

/** Makes Maria a citizen of `node`, and gives her token. */
export async function enrol(node, card = createCard()) {
  await putCitizen(node, MARIA);
  await issueToken(node, MARIA.homeId, card, LOADING);
  return card;
}

/** A home node, a relying node and a willing citizen's phone, without sockets. */
export function signInBetween(homeNode, relyingNode, card) {
  const [inbox, outbox, screen] = [[], [], willingScreen()];
  const gateway = { send: async (_, data) => void inbox.push(data) };
  const home = new IdentityProvider(homeNode, gateway);
  const relying = new ServiceProvider(relyingNode, () => home);
  const handset = new Handset({ card, screen, submit: async ({ data }) => void outbox.push(data) });
  const begin = (more) => relying.begin({ ...ASK, ...more });
  const poll = ({ id }) => relying.poll(ASK.homeNode, id);
  /** The phone takes what waits for it, and gives its replies. */
  async function ring() {
    await handset.switchOn();
    for (const data of inbox.splice(0)) await handset.deliver({ address: "1000", data });
    return outbox.splice(0);
  }
  async function answer() {
    for (const reply of await ring()) await home.receive(reply);
  }
  async function status() {
    const pending = await begin();
    await answer();
    return (await poll(pending)).status;
  }
  return { home, gateway, inbox, screen, begin, poll, ring, answer, status };
}
