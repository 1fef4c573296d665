import { fromHex, toHex } from "cardlet/apdu";
import { openIssuer } from "../../src/services/eid/issuer/issuer.ts";
import { attributesHash, boundChallenge } from "../../src/services/eid/proofs.ts";
import { closing } from "./closing.ts";
import { CHALLENGE, factory } from "./eid.ts";

export const IDENTITY = { origin: "https://bank.example", name: "Bank" };

export const PEOPLE = `id,given_name,family_name,birth_date,town,state
alice,Alice,Example,2015-06-01,Sampleton,North Fictionia
bob,Bob,Example,1985-11-23,Écu,North Fictionia
`;

async function challenged(issuer, holder) {
  const [{ origin }, { challenge }] = [await issuer.describe(), await issuer.challenge()];
  const certificate = toHex(await holder.certificate());
  return { bound: boundChallenge(origin, challenge), request: { challenge, certificate } };
}

/** Enrolls the card under the account name `account`, beside an account "shop" at a provider. */
export async function enroll(issuer, holder, activationCode, account = "bank") {
  if ((await holder.accounts()).length === 0) await holder.serviceEnroll("shop", CHALLENGE);
  const { bound, request } = await challenged(issuer, holder);
  const proof = toHex(await holder.attributeIssuerEnroll(account, bound));
  return fromHex((await issuer.enroll({ ...request, proof, activationCode })).pseudonym);
}

export async function tokenRequest(issuer, holder, attributes, account = "bank") {
  const { bound, request } = await challenged(issuer, holder);
  const names = { provider: "shop", issuer: account };
  const proof = toHex(await holder.getAccessToken(names, bound, attributesHash(attributes)));
  return { ...request, proof, attributes };
}

export async function tokenFor(issuer, holder, attributes = ["age_over_18"], account = "bank") {
  return (await issuer.token(await tokenRequest(issuer, holder, attributes, account))).token;
}

/**
 * An issuer that has bound Bob's card. `world.crl` replaces the manufacturer's fresh list, and
 * `world.meanwhile` runs once, after the issuer has been given a list and before it goes on.
 */
export async function boundIssuer(home, more = {}) {
  const world = { now: Date.parse("2026-06-01T12:00:00Z"), crl: undefined, meanwhile: undefined };
  const clock = () => world.now;
  const { manufacturer, holder } = await factory({ clock });
  async function crl() {
    const { meanwhile } = world;
    world.meanwhile = undefined;
    const list = await (world.crl ?? manufacturer.crl());
    await meanwhile?.();
    return list;
  }
  const trusted = { certificate: manufacturer.certificate, crl };
  const options = { ...IDENTITY, home, clock, manufacturer: trusted, ...more };
  const issuer = closing(await openIssuer(options));
  await issuer.importPeople(PEOPLE);
  const bob = await holder();
  const spent = await issuer.activationCode("bob");
  await enroll(issuer, bob, spent);
  return { world, manufacturer, holder, issuer, options, bob, spent };
}
