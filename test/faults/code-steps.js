// The steps that set, reset and use an access code.
import { inState, manages, member, members, NO_FAILURES, proveCode } from "./token-rules.js";
import { PROVIDER, refuseIf } from "./world.js";

const CODES = ["first code", "second code", "third code"];
const GRANT_LIFE = 5 * 60_000;

const recordOf = (world, { token }) => world.records.get(token.tokenId);

/** Mostly the right code, at times with a line end. Whoever has guessed wrong mostly goes on. */
export function typeCode(world, dice, slot) {
  const record = recordOf(world, slot);
  const code = world.codes.get(record?.keyset);
  if (code === undefined) return "";
  const wrong = record.failures > 0 ? !dice.oneIn(5) : dice.oneIn(6);
  return (wrong ? "a wrong code" : code.text) + dice.pick(["", "", "\r\n"]);
}

export const codeSteps = {
  "set code": {
    weight: 1,
    plan(world, dice) {
      const [slot, text] = [world.pick(inState("personalized")), dice.pick(CODES)];
      return {
        slots: [slot],
        about: text,
        real: async () => (await slot.terminal.setAccessCode(text)).resettable,
        *model() {
          const self = yield* member(world, slot);
          const proved = yield* proveCode(world, slot, self);
          refuseIf(!proved && !manages(world, self), "needs-service-key");
          return store(world, self.keyset, text);
        },
      };
    },
  },

  "grant reset": {
    weight: 1,
    plan(world) {
      const slot = world.pick(({ token }) => token.role === "service");
      let grant;
      return {
        slots: [slot],
        real: async () => void (grant = await slot.terminal.grantReset()),
        *model() {
          const by = yield* member(world, slot);
          refuseIf(by.role !== "service", "reset-needs-service-key");
          const code = world.codes.get(by.keyset);
          refuseIf(code === undefined, "no-access-code");
          world.grants.unshift({ grant, by, code, expires: world.now + GRANT_LIFE });
        },
      };
    },
  },

  "reset code": {
    weight: 2,
    plan(world, dice) {
      if (world.grants.length === 0) return undefined;
      const { grant, by, code, expires } = dice.oneIn(4)
        ? dice.pick(world.grants)
        : world.grants[0];
      const slot = world.pick((other) => recordOf(world, other)?.keyset === by.keyset);
      const text = dice.pick(CODES);
      return {
        slots: [slot],
        about: text,
        real: async () => (await slot.terminal.resetAccessCode(grant, text)).resettable,
        *model() {
          const self = yield* member(world, slot);
          refuseIf(world.codes.get(self.keyset) !== code || world.now >= expires, "bad-grant");
          refuseIf(self === by, "needs-passkey");
          refuseIf(by.status !== "active", "bad-grant");
          return store(world, self.keyset, text);
        },
      };
    },
  },

  "sign in": {
    weight: 2,
    plan(world, dice) {
      const [slot, flags] = [world.pick(inState("personalized")), dice.pick(["", "p", "p"])];
      return {
        slots: [slot],
        about: flags,
        real: async () => (await slot.terminal.login({ provider: PROVIDER, flags })).provider,
        *model() {
          const self = yield* member(world, slot);
          refuseIf(self.role !== "passkey", "needs-passkey");
          if (flags === "p") refuseIf(!(yield* proveCode(world, slot, self)), "no-access-code");
          return PROVIDER;
        },
      };
    },
  },
};

/** Gives whether the keyset could reset the code. */
function store(world, keyset, text) {
  world.codes.set(keyset, { text });
  const tokens = members(world, keyset).map(([, record]) => Object.assign(record, NO_FAILURES));
  for (const transfer of world.bundles) {
    if (transfer.source.keyset !== keyset || transfer.used) continue;
    transfer.expires = Math.min(transfer.expires, world.now);
  }
  const active = tokens.filter(({ status }) => status === "active");
  return active.length > 1 && active.some(({ role }) => role === "service");
}
