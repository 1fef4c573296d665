// The eID applet's steps, each in a selection of its own.
import { X509Certificate } from "node:crypto";
import { labelled, Purpose } from "../../dist/apdu/command-sets/eid.js";
import { toHex } from "../../dist/apdu/index.js";
import { verify } from "../../dist/crypto/p256.js";
import { EidClient } from "../../dist/host/index.js";
import { refuseIf } from "./world.js";

const PINS = ["1111", "22222", "333333"];
const [CODE, WRONG_CODE] = ["87654321", "12345678"];
const NAMES = ["bank", "shop", "town", "club"];
const CHALLENGE = new Uint8Array(32).fill(7);
const HASH = new Uint8Array(32).fill(9);
const TRIES = { pinTries: 3, unblockingTries: 10 };
const TEMPORARY_PLACES = 2;

const WITH_PIN = ["ready", "operational", "restoring", "standby"];
const TARGETS = ["ready", "restoring", "standby"];

const inState =
  (...states) =>
  (slot) =>
    states.includes(slot.eid.state);
const accountsOf = (eid) => eid.places.filter(Boolean);
const guessPin = (dice, { eid }) => (eid.pin && !dice.oneIn(8) ? eid.pin : dice.pick(PINS));

export const eidSteps = {
  manufacture: {
    weight: 2,
    plan(world) {
      const slot = world.pick(({ eid }) => !world.finished.has(eid.cardId));
      const { eid } = slot;
      return {
        slots: [slot],
        real: async () => (await world.manufacturer.certify(slot)).changed,
        *model(seen) {
          if (eid.state === "blank") {
            yield Object.assign(eid, { state: "certified", cardId: seen.cards[0].eid.cardId });
          }
          refuseIf(world.statements.has(eid.cardId), "card-revoked");
          const changed = !world.finished.has(eid.cardId);
          world.finished.add(eid.cardId);
          return changed;
        },
      };
    },
  },

  "set PIN": {
    weight: 3,
    plan(world, dice) {
      const [slot, pin] = [world.pick(inState("certified")), dice.pick(PINS)];
      return {
        slots: [slot],
        about: pin,
        real: async () => (await EidClient.select(slot)).setPin(pin, CODE),
        *model() {
          needState(slot.eid, "certified");
          yield Object.assign(slot.eid, { state: "ready", pin, ...TRIES });
        },
      };
    },
  },

  "change PIN": {
    weight: 4,
    plan(world, dice) {
      const slot = world.pick(inState(...WITH_PIN));
      const [old, pin] = [dice.pick(PINS), dice.pick(PINS)];
      return {
        slots: [slot],
        about: [old, pin],
        real: async () => (await EidClient.select(slot)).changePin(old, pin),
        *model() {
          yield* attempt(slot.eid, "pinTries", old === slot.eid.pin);
          slot.eid.pin = pin;
        },
      };
    },
  },

  "unblock PIN": {
    weight: 3,
    plan(world, dice) {
      const slot = world.pick(({ eid }) => eid.pinTries === 0);
      const [code, pin] = [dice.oneIn(3) ? WRONG_CODE : CODE, dice.pick(PINS)];
      return {
        slots: [slot],
        about: [code, pin],
        real: async () => (await EidClient.select(slot)).unblockPin(code, pin),
        *model() {
          yield* attempt(slot.eid, "unblockingTries", code === CODE);
          Object.assign(slot.eid, { pin, pinTries: TRIES.pinTries });
        },
      };
    },
  },

  enroll: unlocked(4, ["operational"], (eid, dice) => {
    const [name, kind] = [dice.pick(NAMES), dice.pick(["provider", "issuer"])];
    const method = kind === "issuer" ? "attributeIssuerEnroll" : "serviceEnroll";
    return {
      about: [name, kind],
      real: async (client) => toHex((await client[method](name, CHALLENGE)).subarray(0, 16)),
      *model(seen) {
        needState(eid, "ready", "operational");
        refuseIf(
          accountsOf(eid).some((account) => account.name === name),
          "account-exists",
        );
        const place = [...eid.places, undefined].indexOf(undefined);
        const pseudonym = seen.cards[0].eid.pseudonyms[place];
        eid.places[place] = { name, kind, pseudonym, learnt: {} };
        yield (eid.state = "operational");
        return pseudonym;
      },
    };
  }),

  "enroll for now": unlocked(1, ["operational"], (eid, dice) => {
    const count = 1 + dice.below(TEMPORARY_PLACES + 1);
    return {
      about: count,
      async real(client) {
        for (let n = 0; n < count; n++) await client.serviceEnroll(`guest ${n}`, CHALLENGE, true);
        return (await client.accounts()).length;
      },
      *model() {
        needState(eid, "ready", "operational");
        yield (eid.state = "operational");
        refuseIf(count > TEMPORARY_PLACES, "card-full");
        return accountsOf(eid).length + count;
      },
    };
  }),

  "delete account": unlocked(2, ["operational"], (eid, dice) => {
    const name = dice.pick(NAMES);
    return {
      about: name,
      real: (client) => client.deleteAccount(name),
      *model() {
        yield (eid.places[placeOf(eid, name)] = undefined);
      },
    };
  }),

  // An account keeps its key for life, also on a successor.
  authenticate: unlocked(3, ["operational", "standby"], (eid, dice) => {
    const name = dice.pick(NAMES);
    let key;
    return {
      about: name,
      async real(client) {
        const answer = await client.authenticate(name, CHALLENGE);
        const [pseudonym, signature] = [answer.subarray(0, 16), answer.subarray(16)];
        const publicKey = await keyOf(client, name);
        const signed = labelled(Purpose.Authentication, CHALLENGE, pseudonym);
        return [toHex(pseudonym), (key = toHex(publicKey)), verify(publicKey, signed, signature)];
      },
      *model() {
        const { pseudonym, learnt } = eid.places[placeOf(eid, name)];
        yield;
        return [pseudonym, (learnt.key ??= key), true];
      },
    };
  }),

  "sign data": unlocked(2, ["operational"], (eid, dice) => {
    const name = guessName(dice, eid, "provider");
    return {
      about: name,
      async real(client) {
        const answer = await client.signData(name, HASH);
        const [pseudonym, signature] = [answer.subarray(0, 16), answer.subarray(16)];
        const signed = labelled(Purpose.Data, HASH, pseudonym);
        return [toHex(pseudonym), verify(await keyOf(client, name), signed, signature)];
      },
      *model() {
        yield;
        return [eid.places[placeOf(eid, name, "provider")].pseudonym, true];
      },
    };
  }),

  // The owner is the card's own account at the provider, and the card's certificate vouches for it.
  "get access token": unlocked(3, ["operational"], (eid, dice) => {
    const [provider, issuer] = ["provider", "issuer"].map((kind) => guessName(dice, eid, kind));
    return {
      about: [provider, issuer],
      async real(client) {
        const answer = await client.getAccessToken({ provider, issuer }, CHALLENGE, HASH);
        // Two pseudonyms and a key, then two signatures in DER.
        const [parties, end] = [answer.subarray(0, 97), 99 + answer[98]];
        const signature = answer.subarray(97, end);
        const [ownerKey, issuerKey] = [await keyOf(client, provider), await keyOf(client, issuer)];
        const request = [CHALLENGE, HASH, parties];
        const vouched = labelled(Purpose.RequestCountersignature, ...request, issuerKey, signature);
        return {
          pseudonyms: toHex(parties.subarray(0, 32)),
          ownersKey: toHex(parties.subarray(32)) === toHex(ownerKey),
          signed: verify(issuerKey, labelled(Purpose.Request, ...request), signature),
          countersigned: verify(await conformanceKey(client), vouched, answer.subarray(end)),
        };
      },
      *model() {
        yield;
        const owner = eid.places[placeOf(eid, provider, "provider")];
        const pseudonyms = eid.places[placeOf(eid, issuer, "issuer")].pseudonym + owner.pseudonym;
        return { pseudonyms, ownersKey: true, signed: true, countersigned: true };
      },
    };
  }),

  "list accounts": unlocked(3, WITH_PIN, (eid) => ({
    real: async (client) =>
      (await client.accounts()).map(({ name, kind, pseudonym }) => [name, kind, toHex(pseudonym)]),
    *model() {
      yield needState(eid, "ready", "operational", "standby");
      return accountsOf(eid).map(({ name, kind, pseudonym }) => [name, kind, pseudonym]);
    },
  })),

  "back up": {
    weight: 4,
    plan(world, dice) {
      const slots = [world.pick(inState("operational")), world.pick(inState(...TARGETS))];
      const [source, target] = slots.map(({ eid }) => eid);
      const pins = slots.map((slot) => guessPin(dice, slot));
      return {
        slots,
        about: pins,
        async real() {
          const record = await (await EidClient.select(slots[1])).record();
          const backup = await (await unlock(slots[0], pins[0])).exportBackup(record);
          await (await unlock(slots[1], pins[1])).importBackup(backup);
        },
        *model() {
          refuseIf(target.state === "blank", "wrong-state");
          yield* attempt(source, "pinTries", pins[0] === source.pin);
          needState(source, "operational");
          refuseIf(source === target, "not-authentic");
          yield* attempt(target, "pinTries", pins[1] === target.pin);
          needState(target, ...TARGETS);
          yield Object.assign(target, { state: "restoring", source: source.cardId });
          for (const place of target.places.keys()) yield (target.places[place] = undefined);
          target.places = [];
          for (const account of accountsOf(source)) yield target.places.push(account);
          target.state = "standby";
        },
      };
    },
  },

  "name successor": {
    weight: 1,
    cardless: true,
    plan(world) {
      const { cardId: to, source: from } = world.pick(inState("standby")).eid;
      if (from === null) return undefined;
      let bytes;
      return {
        slots: [],
        about: [from, to],
        real: async () => void (bytes = await world.manufacturer.succession(from, to)),
        *model() {
          const earlier = world.statements.get(from);
          if (earlier) return refuseIf(earlier.to !== to, "already-succeeded");
          refuseIf(world.statements.has(to), "card-revoked");
          refuseIf(!world.finished.has(to), "bad-successor");
          yield world.statements.set(from, { from, to, bytes });
        },
      };
    },
  },

  succeed: {
    weight: 2,
    plan(world, dice) {
      if (world.statements.size === 0) return undefined;
      const { from, to, bytes } = dice.pick([...world.statements.values()]);
      const slot = world.pick(({ eid }) => [from, to].includes(eid.cardId));
      const [{ eid }, pin] = [slot, guessPin(dice, slot)];
      return {
        slots: [slot],
        about: [pin, from, to],
        real: async () => (await unlock(slot, pin)).succeed(bytes),
        *model() {
          yield* attempt(eid, "pinTries", pin === eid.pin);
          needState(eid, "operational", "standby");
          if (eid.state === "standby") {
            refuseIf(eid.source !== from || eid.cardId !== to, "not-authentic");
            Object.assign(eid, { state: "operational", source: null });
          } else {
            refuseIf(eid.cardId !== from, "not-authentic");
            Object.assign(eid, { state: "retired", places: [] });
          }
        },
      };
    },
  },
};

/** A step on one card that begins with VERIFY PIN. */
function unlocked(weight, states, planRest) {
  return {
    weight,
    plan(world, dice) {
      const slot = world.pick(inState(...states));
      const [pin, rest] = [guessPin(dice, slot), planRest(slot.eid, dice)];
      return {
        slots: [slot],
        about: [pin, rest.about],
        real: async () => rest.real(await unlock(slot, pin)),
        *model(seen) {
          yield* attempt(slot.eid, "pinTries", pin === slot.eid.pin);
          return yield* rest.model(seen);
        },
      };
    },
  };
}

async function unlock(slot, pin) {
  const client = await EidClient.select(slot);
  await client.verifyPin(pin);
  return client;
}

/** Mostly the name of an account of that kind. */
function guessName(dice, eid, kind) {
  const held = accountsOf(eid).filter((account) => account.kind === kind);
  return held.length > 0 && !dice.oneIn(5) ? dice.pick(held).name : dice.pick(NAMES);
}

async function keyOf(client, name) {
  return (await client.accounts()).find((account) => account.name === name).publicKey;
}

async function conformanceKey(client) {
  const { publicKey } = new X509Certificate(await client.certificate());
  return publicKey.export({ type: "spki", format: "der" }).subarray(-65);
}

/** A try is spent before the comparison, and a match restores them all. */
function* attempt(eid, counter, matches) {
  needState(eid, ...WITH_PIN);
  refuseIf(eid[counter] === 0, "pin-blocked");
  yield eid[counter]--;
  refuseIf(!matches, "wrong-pin");
  yield (eid[counter] = TRIES[counter]);
}

function needState({ state }, ...states) {
  refuseIf(!states.includes(state), "wrong-state");
}

function placeOf(eid, name, kind) {
  needState(eid, "operational");
  const place = eid.places.findIndex((account) => account?.name === name);
  refuseIf(place < 0 || (kind && eid.places[place].kind !== kind), "no-account");
  return place;
}
