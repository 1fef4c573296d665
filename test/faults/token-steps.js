// The life cycle's steps. The model takes from `seen` only what the product draws at random.
import assert from "node:assert/strict";
import { toHex } from "../../dist/apdu/index.js";
import {
  identify,
  inState,
  join,
  managed,
  manages,
  member,
  members,
  proveCode,
  refuseStates,
} from "./token-rules.js";
import { refuseIf } from "./world.js";

const TRANSFER_LIFE = 5 * 60_000;
const LABEL = Uint8Array.of(1);

const changed = (outcome) => outcome.changed;

export const tokenSteps = {
  "pre-personalize": {
    weight: 3,
    plan(world, dice) {
      const slot = world.pick(inState("blank"));
      const role = dice.oneIn(3) ? "service" : "passkey";
      return {
        slots: [slot],
        about: role,
        real: () => slot.terminal.prePersonalize(role).then(changed),
        *model(seen) {
          refuseStates(slot, { personalized: "already-personalized" });
          if (slot.token.state === "blank") {
            yield (slot.token = {
              state: "pre-personalized",
              tokenId: seen.cards[0].token.tokenId,
              role,
            });
          }
          const { caughtUp } = yield* identify(world, slot);
          refuseIf(slot.token.role !== role, "other-role");
          return caughtUp;
        },
      };
    },
  },

  personalize: {
    weight: 1,
    plan(world) {
      const slot = world.pick(inState("pre-personalized"));
      return {
        slots: [slot],
        real: () => slot.terminal.personalize().then(changed),
        *model(seen) {
          refuseStates(slot, { blank: "not-pre-personalized" });
          const { record, caughtUp } = yield* identify(world, slot);
          if (slot.token.state === "personalized") return caughtUp;
          const { keyset } = seen.records[slot.token.tokenId];
          assert.deepEqual(members(world, keyset), [], "a new keyset has no tokens");
          return yield* join(world, slot, record, keyset);
        },
      };
    },
  },

  "export clone": {
    weight: 2,
    plan(world) {
      const slot = world.pick(inState("personalized"));
      let bundle;
      return {
        slots: [slot],
        real: async () => void (bundle = await slot.terminal.exportClone()),
        *model() {
          const source = yield* member(world, slot);
          refuseIf(!manages(world, source), "needs-service-key");
          yield* proveCode(world, slot, source);
          const expires = world.now + TRANSFER_LIFE;
          world.bundles.unshift({ bundle, source, expires, used: false });
        },
      };
    },
  },

  "import clone": {
    weight: 4,
    plan(world, dice) {
      const transfer = world.bundles[dice.oneIn(4) ? dice.below(world.bundles.length || 1) : 0];
      if (transfer === undefined) return undefined;
      const slot = world.pick(inState("pre-personalized"));
      const { bundle, source, expires } = transfer;
      return {
        slots: [slot],
        about: bundle.sourceTokenId,
        real: () => slot.terminal.importClone(bundle).then(changed),
        *model() {
          refuseStates(slot, { blank: "blank-target" });
          refuseIf(slot.token.tokenId === bundle.sourceTokenId, "same-token");
          const { record, caughtUp } = yield* identify(world, slot);
          if (slot.token.state === "personalized") {
            refuseIf(record.keyset !== source.keyset, "personalized-target");
            refuseIf(!caughtUp, "already-cloned");
            return (transfer.used = true);
          }
          refuseIf(world.now >= expires, "expired-bundle");
          refuseIf(transfer.used, "reused-bundle");
          refuseIf(!manages(world, source), "source-withdrawn");
          transfer.used = true;
          return yield* join(world, slot, record, source.keyset, source);
        },
      };
    },
  },

  list: {
    weight: 1,
    plan(world) {
      const slot = world.pick(inState("personalized"));
      const line = (id, { role, status, name }) => `${id} ${role} ${status} ${name}`;
      return {
        slots: [slot],
        real: async () => (await slot.terminal.list()).map((token) => line(token.tokenId, token)),
        *model() {
          const { keyset } = yield* member(world, slot);
          return members(world, keyset).map(([id, record]) => line(id, record));
        },
      };
    },
  },

  name: {
    weight: 1,
    plan(world, dice) {
      const slot = world.pick(inState("personalized"));
      const [id, name] = [pickTokenId(world, dice, slot), dice.pick(["", "desk", "Schlüssel"])];
      return {
        slots: [slot],
        about: [id, name],
        real: async () => void (await slot.terminal.rename(name, id)),
        *model() {
          const self = yield* member(world, slot);
          const target = id === slot.token.tokenId ? self : yield* managed(world, slot, self, id);
          target.name = name || null;
        },
      };
    },
  },

  revoke: {
    weight: 1,
    plan(world, dice) {
      const slot = world.pick(inState("personalized"));
      const id = pickTokenId(world, dice, slot);
      return {
        slots: [slot],
        about: id,
        real: () => slot.terminal.revoke(id).then(changed),
        *model() {
          const target = yield* managed(world, slot, yield* member(world, slot), id);
          const others = members(world, target.keyset).filter(([other]) => other !== id);
          refuseIf(!others.some(([, { status }]) => status === "active"), "last-token");
          const clones = others.flatMap(([, other]) =>
            other.status === "pending" && other.source === target ? [other] : [],
          );
          const live = [target, ...clones].filter(({ status }) => /pending|active/.test(status));
          for (const record of live) record.status = "revoked";
          return live.length > 0;
        },
      };
    },
  },

  "derive key": {
    weight: 1,
    plan(world) {
      const slot = world.pick(inState("personalized"));
      let key;
      return {
        slots: [slot],
        real: async () => (key = toHex(await slot.terminal.deriveKey(LABEL))),
        *model() {
          const self = yield* member(world, slot);
          const { role, keyset } = self;
          refuseIf(role !== "passkey", "needs-passkey");
          yield* proveCode(world, slot, self);
          if (!world.keys.has(keyset)) {
            assert.ok(![...world.keys.values()].includes(key), "two keysets derive one key");
            world.keys.set(keyset, key);
          }
          return world.keys.get(keyset);
        },
      };
    },
  },

  terminate: {
    weight: 1,
    plan(world, dice) {
      // It is for good, so a run would otherwise be spent on dead tokens.
      if (!dice.oneIn(3)) return undefined;
      const slot = world.pick(
        ({ token }) => world.records.get(token.tokenId)?.status === "revoked",
      );
      return {
        slots: [slot],
        real: () => slot.terminal.terminate().then(changed),
        *model() {
          if (slot.token.state === "terminated") return false;
          const record = world.records.get(slot.token.tokenId);
          if (record) yield (record.status = "terminated");
          slot.token.state = "terminated";
          return true;
        },
      };
    },
  },
};

function pickTokenId(world, dice, { token }) {
  const keyset = members(world, world.records.get(token.tokenId)?.keyset);
  const records = keyset.length > 0 && !dice.oneIn(6) ? keyset : [...world.records];
  return records.length > 0 ? dice.pick(records)[0] : "00".repeat(10);
}
