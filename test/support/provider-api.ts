import { request } from "node:https";
import { homeTls } from "../../src/services/http/tls.ts";
import { ProviderClient } from "../../src/services/network/provider/client.ts";
import {
  addProvider,
  issueCredentials,
  listProviders,
  renewProvider,
} from "../../src/services/network/provider/registration.ts";
import { startProviderFrontEnd } from "../../src/services/network/server.ts";
import { openContainers } from "../../src/services/network/storage/containers.ts";
import { temporaryFolder } from "./cards.ts";
import { closing } from "./closing.ts";
import { world } from "./keysets.ts";

/** Any odd number of this size makes addresses, and a real one takes longer than most tests do. */
const MODULUS = "C5".repeat(256);

/** A network with its provider front end on loopback, and a new certificate for `shop`. */
export async function providerWorld({ limits, ...options } = {}) {
  const w = await world(options);
  const { core } = w.network;
  await core.db
    .insertInto("settings")
    .values({ name: "container-modulus", value: MODULUS })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  const containers = closing(await openContainers(core));
  const tls = await homeTls(temporaryFolder());
  const logged = [];
  const log = { write: (line) => logged.push(line) };
  const { url } = closing(
    await startProviderFrontEnd({
      core,
      containers,
      tls,
      port: 0,
      log,
      limits: { healthMaxAge: 0, ...limits },
    }),
  );
  const { ca } = tls;

  /** One request with bytes of the test's choice. */
  const send = (path, { body, ...options } = {}) =>
    new Promise((resolve, reject) => {
      const method = body === undefined ? "GET" : "POST";
      const headers = { "content-type": "application/x-www-form-urlencoded" };
      request(url, { path, method, headers, ca, agent: false, ...options }, (response) => {
        response.toArray().then((chunks) => {
          const bytes = Buffer.concat(chunks);
          resolve({ status: response.statusCode, bytes, json: () => JSON.parse(bytes) });
        }, reject);
      })
        .on("error", reject)
        .end(body);
    });

  const connect = ({ cert, key }) =>
    Object.assign(closing(new ProviderClient({ url, ca, cert, key })), {
      cert,
      key,
      send: (path, options) => send(path, { cert, key, ...options }),
    });
  const provider = async (name) => connect(await addProvider(core, name));
  const renew = async (name) => {
    const credentials = await issueCredentials(core, name);
    await renewProvider(core, credentials);
    return connect(credentials);
  };
  const shop = await ((await listProviders(core)).length > 0 ? renew : provider)("shop");
  const signIn = async (token, client = shop, options = {}) => {
    const { ticket } = await client.getTicket(options);
    await token.login(ticket);
    return ticket;
  };
  return { ...w, core, containers, url, ca, logged, send, connect, provider, renew, shop, signIn };
}

export const percentEncoded = (bytes) => Buffer.from(bytes).toString("hex").replace(/../g, "%$&");

export const text = async (reading) => {
  const bytes = await reading;
  return bytes && Buffer.from(bytes).toString();
};

/** `providerWorld`, with a token that has signed in to the shop. */
export async function signedIn(options) {
  const w = await providerWorld(options);
  const token = await w.personalized();
  return { ...w, token, ticket: await w.signIn(token) };
}
