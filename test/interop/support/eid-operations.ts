// Every operation of the issuer and the provider, on a database that fails at each statement.
import { decodeJwt } from "jose";
import { openIssuer, openProvider, UserAgent } from "cardlet/services";
import { backUp, factory } from "../../support/eid.ts";
import { sweepFaults } from "../../support/failing-database.ts";
import { enroll, IDENTITY, PEOPLE, tokenFor, tokenRequest } from "../../support/issuer.ts";
import { code, refused } from "../../support/outcomes.ts";
import { market, SHOP } from "../../support/provider.ts";

/**
 * `prepare` gives an operation: `act`, and `check`, which is told after a restart whether that was
 * acknowledged. `write` comes between the two, and gives its own check.
 */
async function sweep({ open, prepare, write }, options) {
  let party = await open();
  try {
    await sweepFaults(async (fault) => {
      const { act, check } = await prepare(party);
      const outcome = await fault.during(() => act(party));
      if (!outcome.ok) expect(outcome.error).toMatchObject({ code: "database" });
      const checkWrite = await write(party);
      await party.close();
      party = await open();
      await check(party, outcome);
      await checkWrite(party);
    }, options);
  } finally {
    await party.close();
  }
}

async function bound(issuer, card) {
  await issuer.importPeople(PEOPLE);
  await issuer.unbind("bob");
  if ((await card.accounts()).some(({ name }) => name === "bank")) await card.deleteAccount("bank");
  await enroll(issuer, card, await issuer.activationCode("bob"));
}

const ISSUER = {
  async importPeople(issuer, { bob }) {
    await bound(issuer, bob);
    return {
      act: () => issuer.importPeople(PEOPLE.replace("Écu", "Mockford")),
      async check(after, { ok }) {
        const { town } = decodeJwt(await tokenFor(after, bob, ["town"]));
        expect(ok ? ["Mockford"] : ["Mockford", "Écu"]).toContain(town);
      },
    };
  },
  async activationCode(issuer, { bob }) {
    await bound(issuer, bob);
    await bob.deleteAccount("bank");
    const earlier = await issuer.activationCode("bob");
    return {
      act: () => issuer.activationCode("bob"),
      async check(after, { ok, value }) {
        if (!ok) return enroll(after, bob, await after.activationCode("bob"));
        await refused(enroll(after, bob, earlier), "bad-activation-code");
        await bob.deleteAccount("bank");
        await enroll(after, bob, value);
      },
    };
  },
  async enroll(issuer, { bob }) {
    await bound(issuer, bob);
    await bob.deleteAccount("bank");
    const activationCode = await issuer.activationCode("bob");
    return {
      act: () => enroll(issuer, bob, activationCode),
      async check(after, { ok }) {
        const isBound = (await code(tokenFor(after, bob))) === "accepted";
        if (ok) expect(isBound).toBe(true);
        // The code is spent if the card is bound, and only then.
        await bob.deleteAccount("bank").catch(() => undefined);
        const again = await code(enroll(after, bob, activationCode));
        expect(again).toBe(isBound ? "bad-activation-code" : "accepted");
      },
    };
  },
  async "a successor's token"(issuer, { holder, manufacturer, world }) {
    const [lost, heir] = [await holder(), await holder()];
    await bound(issuer, lost);
    await backUp(lost, heir);
    await heir.succeed(await manufacturer.succession(lost.cardId, heir.cardId));
    const [older, newer] = [world.crl, (world.crl = await manufacturer.crl())];
    const request = await tokenRequest(issuer, heir, ["town"]);
    return {
      act: () => issuer.token(request),
      async check(after, { ok }) {
        if (!ok) return tokenFor(after, heir);
        await refused(after.token(request), "bad-challenge");
        world.crl = older;
        await refused(tokenFor(after, lost), "older-crl");
        world.crl = newer;
        expect(await after.unbind("bob")).toMatchObject({ cardId: heir.cardId });
      },
    };
  },
  unbind: (issuer, { bob }) => ending(issuer, bob, "unbind", "accepted"),
  removePerson: (issuer, { bob }) => ending(issuer, bob, "removePerson", "unknown-person"),
  async prune(issuer, { bob }) {
    await bound(issuer, bob);
    const request = await tokenRequest(issuer, bob, ["town"]);
    return { act: () => issuer.prune(), check: (after) => after.token(request) };
  },
};

async function ending(issuer, card, method, askedForCode) {
  await bound(issuer, card);
  return {
    act: () => issuer[method]("bob"),
    async check(after, { ok }) {
      if (!ok) await code(after[method]("bob"));
      await refused(tokenFor(after, card), "unknown-account");
      expect(await code(after.activationCode("bob"))).toBe(askedForCode);
    },
  };
}

export const ISSUER_OPERATIONS = Object.keys(ISSUER);

/** `place` has the home and perhaps a database. */
export async function sweepIssuer(operation, place, options) {
  const { manufacturer, holder } = await factory();
  const world = { crl: await manufacturer.crl() };
  const trusted = { certificate: manufacturer.certificate, crl: () => world.crl };
  const parts = { manufacturer, holder, world, bob: await holder() };
  const subject = {
    open: () => openIssuer({ ...IDENTITY, ...place, manufacturer: trusted }),
    prepare: (issuer) => ISSUER[operation](issuer, parts),
    async write(issuer) {
      await issuer.importPeople("id,given_name,family_name,birth_date\nnext,N,N,1990-01-01");
      return (after) => after.removePerson("next");
    },
  };
  await sweep(subject, options);
}

const peer = (link) => ({ origin: SHOP, link });
const browse = (session) => ({ action: "browse", query: "", session });

const PROVIDER = {
  async enroll(link, { agent, card }) {
    await card.deleteAccount("shop.example").catch(() => undefined);
    return {
      act: () => agent.enroll(peer(link)),
      async check(after, { ok }) {
        expect(await agent.enroll(peer(after))).toMatchObject({ created: !ok });
      },
    };
  },
  async "a temporary account"(link, { agent }) {
    let shown;
    const watched = { ...link, act: (request) => link.act((shown = request)) };
    const request = { action: "browse", temporary: true };
    return {
      act: () => agent.access(peer(watched), request),
      check: (after, { ok }) => (ok ? after.act(shown) : agent.access(peer(after), request)),
    };
  },
  async signIn(link, { agent }) {
    await agent.enroll(peer(link));
    const earlier = await agent.signIn(peer(link));
    return {
      act: () => agent.signIn(peer(link)),
      async check(after, { ok, value }) {
        await after.act(browse((ok ? value : await agent.signIn(peer(after))).session));
        await refused(after.act(browse(earlier.session)), "bad-session");
      },
    };
  },
  async "an action with a token"(link, { agent, card, bank, granted }) {
    await agent.enroll(peer(link));
    const { session } = await agent.signIn(peer(link));
    const token = await bank.mint((await card.accounts())[0]);
    const request = { action: "buy", query: "", session, token };
    granted.length = 0;
    return {
      act: () => link.act(request),
      async check(after, { ok }) {
        expect(granted).toHaveLength(ok ? 1 : 0);
        if (ok) await refused(after.act(request), "token-spent");
      },
    };
  },
  async prune(link, { agent }) {
    await agent.enroll(peer(link));
    const { session } = await agent.signIn(peer(link));
    return { act: () => link.prune(), check: (after) => after.act(browse(session)) };
  },
};

export const PROVIDER_OPERATIONS = Object.keys(PROVIDER);

export async function sweepProvider(operation, place, options) {
  const parts = { ...(await market()), granted: [] };
  const onAction = (action) => parts.granted.push(action);
  const other = new UserAgent(await (await factory()).holder());
  const subject = {
    open: () => openProvider({ ...parts.terms, ...place, onAction, singleUseTokens: true }),
    prepare: (link) => PROVIDER[operation](link, parts),
    async write(link) {
      await other.enroll(peer(link));
      const { session } = await other.signIn(peer(link));
      return (after) => after.act(browse(session));
    },
  };
  await sweep(subject, options);
}
